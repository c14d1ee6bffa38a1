//! Lets a pass grow and shrink a function's tables without touching the memory of the thread that made them.
//!
//! Common allocators give each thread an arena under a lock, and send a freed or resized block back to the arena
//! that it came from. Functions are rarely transformed by the thread that parsed them, so with glibc two workers
//! that resize in place spend their time waiting for each other, and are slower together than one alone.

use super::Body;

/// Larger tables are mapped by themselves, outside any arena, and would be slow to copy.
const MAX_OPS: usize = 1 << 13;

impl Body {
    /// Runs `edit` with the tables in this thread's memory, and then moves them back where they fit.
    pub(crate) fn in_own_memory<R>(&mut self, edit: impl FnOnce(&mut Self) -> R) -> R {
        if self.ops.len() > MAX_OPS {
            return edit(self);
        }
        macro_rules! around_edit {
            ($($home:ident = $table:expr),*) => {{
                $(let $home = move_out(&mut $table);)*
                let result = edit(self);
                $(move_back(&mut $table, $home);)*
                result
            }};
        }
        around_edit!(
            ops = self.ops.entries,
            values = self.values.entries,
            operands = self.operands,
            uses = self.uses.entries,
            properties = self.properties,
            extras = self.extras.entries
        )
    }
}

/// Returns the old allocation, empty.
fn move_out<T>(table: &mut Vec<T>) -> Vec<T> {
    let mut home = std::mem::replace(table, Vec::with_capacity(table.len() * 3 / 2));
    table.append(&mut home);
    home
}

fn move_back<T>(table: &mut Vec<T>, mut home: Vec<T>) {
    if table.len() <= home.capacity() {
        home.append(table);
        *table = home;
    }
}
