use ipse::Context;
use ipse::ir::Dominance;

use crate::support::{Random, parse};

/// Whether a path from block 0 leads to `target` without passing through `avoided`.
fn reaches(edges: &[Vec<usize>], target: usize, avoided: Option<usize>) -> bool {
    let (mut seen, mut pending) = (vec![false; edges.len()], vec![0]);
    while let Some(block) = pending.pop() {
        if Some(block) != avoided && !std::mem::replace(&mut seen[block], true) {
            pending.extend(&edges[block]);
        }
    }
    seen[target]
}

#[test]
fn dominance_follows_its_definition_on_random_graphs() {
    let (cx, mut random) = (Context::new(), Random(3));
    for _ in 0..500 {
        let count = 2 + random.below(14);
        let edges: Vec<Vec<_>> = (0..count)
            .map(|_| (0..=random.below(3)).map(|_| 1 + random.below(count - 1)).collect())
            .collect();
        let block = |(number, targets): (usize, &Vec<usize>)| {
            format!(
                "^{number}: \"a.br\"()[{}] : () -> ()\n",
                targets.iter().map(|target| format!("^{target}")).collect::<Vec<_>>().join(", ")
            )
        };
        let module = parse(
            &cx,
            format!(
                "\"a.region\"() ({{ {} }}) : () -> ()",
                edges.iter().enumerate().map(block).collect::<String>()
            ),
        );
        let blocks: Vec<_> =
            module.blocks(module.regions(module.walk(module.root()).next().unwrap())[0]).collect();
        let dominance = Dominance::new(&module);
        for later in 0..count {
            let is_reachable = reaches(&edges, later, None);
            assert_eq!(dominance.is_reachable(blocks[later]), is_reachable);
            for earlier in 0..count {
                let expected = is_reachable && !reaches(&edges, later, Some(earlier));
                assert_eq!(
                    dominance.dominates(blocks[earlier], blocks[later]),
                    expected,
                    "{earlier} over {later} in {edges:?}"
                );
            }
        }
    }
}
