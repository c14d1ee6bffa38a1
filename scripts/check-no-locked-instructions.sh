#!/bin/sh
# Checks from the machine code that, without the `parallel` feature, interning, counting and collecting use no
# locked instruction, and that the same search does find them with the feature. Needs x86-64 Linux and objdump.
#
# It reads every function of the probe program whose name mentions the probe or ipse, which covers calls through
# pointers too. The one exception draws a process-wide number, once for each thread, context and collection.
set -eu

if [ "$(uname -sm)" != "Linux x86_64" ]; then
    echo "this check reads x86-64 Linux machine code" >&2
    exit 2
fi

root=$(cd "$(dirname "$0")/.." && pwd)
work=$root/target/locked-instructions
exception='UniqueNumbers>::draw'
counting_paths='get_or_insert probe::retain probe::clone probe::release'

mkdir -p "$work"
cp "$root/Cargo.lock" "$work"
cat >"$work/Cargo.toml" <<EOF
[package]
name = "probe"
edition = "2024"

[[bin]]
name = "probe"
path = "../../scripts/locked-instructions-probe.rs"

[dependencies]
ipse = { path = "../..", default-features = false }

[workspace]
EOF

# Builds and runs the probe with these Cargo arguments, and prints each function's count of locked instructions.
count_locked() {
    # These symbols name generic arguments, so the standard library's code for ipse's types is read too.
    RUSTFLAGS=-Csymbol-mangling-version=v0 \
        cargo run --quiet --release --manifest-path "$work/Cargo.toml" --target-dir "$work/target" "$@"
    objdump --disassemble --demangle --no-show-raw-insn "$work/target/release/probe" | awk '
        /^[0-9a-f]+ <.*>:$/ {
            name = substr($0, index($0, "<") + 1)
            sub(/>:$/, "", name)
            ours = name ~ /ipse|probe::/
            if (ours) locked[name] += 0
        }
        # An exchange with memory locks without a prefix.
        ours && ($2 == "lock" || $2 == "mfence" || ($2 ~ /^xchg/ && $3 ~ /[(:]/)) { locked[name]++ }
        END { for (name in locked) print locked[name], name }'
}

fail() {
    echo "$1" >&2
    exit 1
}

count_locked >"$work/single.txt"
count_locked --features ipse/parallel >"$work/threaded.txt"

for path in $counting_paths; do
    grep -qF "$path" "$work/single.txt" || fail "the single-threaded probe has no function $path"
    grep -v '^0 ' "$work/threaded.txt" | grep -qF "$path" || fail "no locked instruction was seen in the threaded $path"
done
if grep -v '^0 ' "$work/single.txt" | grep -vF "$exception"; then
    fail "these functions have locked instructions in the single-threaded build"
fi
echo "single-threaded: no locked instruction in $(grep -cvF "$exception" "$work/single.txt") functions"
echo "threaded: locked instructions in $(grep -v '^0 ' "$work/threaded.txt" | grep -cvF "$exception") functions"
