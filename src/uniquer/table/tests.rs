//! A table of made-up slots, which it never reads.

use std::ptr::without_provenance_mut;

use super::bucket::{Bucket, Entry};
use super::digest::KEPT_RANK_BITS;
use super::*;
use crate::uniquer::hash::Seeds;

fn slot_at(address: usize) -> SlotPtr {
    // SAFETY: it isn't null, and nothing reads it.
    unsafe { SlotPtr::from_raw(without_provenance_mut(address)) }
}

fn slot(key: usize) -> SlotPtr {
    slot_at(8 * (key + 1))
}

fn insert(table: &Table, digest: Digest, slot: SlotPtr) {
    table.insert(&mut table.write(digest), digest, slot, &Heap::default());
}

fn lists(table: &Table, digest: Digest, wanted: SlotPtr) -> bool {
    table.read(digest).search(digest, |slot| slot == wanted).is_some()
}

#[test]
fn a_table_lists_just_what_was_kept_through_splits_overflows_and_merges() {
    for (len, hashes) in [(5, 1), (2000, 1), (3000, 3), (20_000, 500), (50_000, usize::MAX)] {
        let (seeds, table) = (Seeds::random(), Table::new(&Heap::default()));
        let digest = |key: usize| Digest::of(seeds.hash(&(key % hashes)));
        (0..len).for_each(|key| insert(&table, digest(key), slot(key)));
        assert!(table.heap_bytes() < 40 * size_of::<Shard>() + 48 * len);
        for kept in [len, len / 2, len / 50, 0] {
            let mut retired = Retired::default();
            table.unlist(|listed| listed.into_raw() >= slot(kept).into_raw(), &mut retired);
            // SAFETY: nothing else uses the table.
            unsafe { retired.free() };
            assert!((0..=len).step_by(7).all(|key| lists(&table, digest(key), slot(key)) == (key < kept)));
            assert_eq!(table.shards(Shard::read).map(|shard| shard.listings().len()).sum::<usize>(), kept);
        }
        assert_eq!(table.shards(Shard::read).count(), 1);
    }
}

#[test]
fn a_shard_gives_back_every_bit_of_a_digest() {
    let seeds = Seeds::random();
    // Among them are hashes whose top byte is no tag. Each fills several buckets, and then the overflow.
    for digest in (0..2000).map(|key| Digest::of(seeds.hash(&key))) {
        let table = Table::new(&Heap::default());
        (0..60).for_each(|key| insert(&table, digest, slot(key)));
        assert!(table.read(digest).listings().iter().all(|listing| listing.digest == digest));
        assert!([0, 30, 59].iter().all(|&key| lists(&table, digest, slot(key))));
    }
}

#[test]
fn a_bucket_offers_just_the_entries_with_the_tag() {
    let digest = |tag| Digest::from_parts(tag, u32::from(tag % 2) << (KEPT_RANK_BITS - 1), 0);
    let (bucket, tags) = (Bucket::default(), [1, 0x80, 2, 0xff, 2]);
    tags.iter().enumerate().for_each(|(key, &tag)| _ = bucket.push(tag, Entry::new(slot(key), 0).unwrap()));
    for wanted in 0..=u8::MAX {
        let expected = (0..tags.len()).filter(|&key| tags[key] == wanted.max(1)).map(slot);
        assert!(bucket.view().matching(digest(wanted)).map(Entry::slot).eq(expected));
    }
}

#[test]
fn a_slot_at_any_address_is_listed() {
    let (table, digest) = (Table::new(&Heap::default()), Digest::of(Seeds::random().hash(&0)));
    let slots = (3..usize::BITS).map(|bit| slot_at(1 << bit));
    slots.clone().for_each(|slot| insert(&table, digest, slot));
    assert!(slots.clone().all(|slot| lists(&table, digest, slot)));
}
