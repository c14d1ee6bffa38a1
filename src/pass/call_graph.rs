//! The cycles of a call graph, and which must wait for which. It takes linear time, but for sorting, and doesn't recurse.

use smallvec::SmallVec;

/// Positions of functions in their module, or of groups in their list.
pub(crate) type Positions = SmallVec<[usize; 4]>;

/// Functions that all reach each other by calls, or one function that is in no cycle.
#[derive(Default)]
pub(super) struct Group {
    /// In source order.
    pub(super) members: Positions,
    /// The groups that wait for this one, each once.
    pub(super) callers: Positions,
    /// How many groups this one waits for.
    pub(super) callees: usize,
    /// The size of the costliest chain of groups that starts with this one and goes up through its callers.
    pub(super) urgency: usize,
}

/// The groups of the functions that have these callees and sizes.
pub(super) fn groups(callees: &[Positions], size: impl Fn(usize) -> usize) -> Vec<Group> {
    let (group_of, count) = components(callees);
    let mut groups = Vec::from_iter((0..count).map(|_| Group::default()));
    for (function, &group) in group_of.iter().enumerate() {
        groups[group].members.push(function);
    }
    // Callers first, so that a group's urgency is that of its most urgent caller when its turn comes.
    for caller in (0..count).rev() {
        let (earlier, [group, ..]) = groups.split_at_mut(caller) else {
            unreachable!("it is below the count")
        };
        // A size may be zero, and a long chain is urgent even then.
        let sizes = group.members.iter().map(|&function| size(function).max(1));
        group.urgency = sizes.fold(group.urgency, usize::saturating_add);
        for &function in group.members.iter().flat_map(|&member| &callees[member]) {
            if let Some(callee) = earlier.get_mut(group_of[function])
                && callee.callers.last() != Some(&caller)
            {
                callee.callers.push(caller);
                callee.urgency = callee.urgency.max(group.urgency);
                group.callees += 1;
            }
        }
    }
    groups
}

#[derive(Clone, Copy)]
enum Visit {
    Unseen,
    /// It is at this height in the stack of functions that have no component yet.
    Open(usize),
    InComponent(usize),
}

/// A function whose callees are being visited.
struct Frame<'g> {
    callees: std::slice::Iter<'g, usize>,
    height: usize,
    /// The lowest open function that it is known to reach.
    lowest: usize,
}

/// Each function's strongly connected component, and their count, by Tarjan's algorithm. A callee's component has a
/// number no higher than its caller's.
#[inline]
pub(crate) fn components(callees: &[Positions]) -> (Vec<usize>, usize) {
    let mut visits = vec![Visit::Unseen; callees.len()];
    let (mut open, mut count) = (Vec::new(), 0);
    let mut frames = Vec::<Frame<'_>>::new();
    let mut roots = 0..callees.len();
    loop {
        let next = match frames.last_mut() {
            Some(frame) => frame.callees.next().copied(),
            None => roots.next(),
        };
        let reached = match next.map(|function| (function, visits[function])) {
            Some((function, Visit::Unseen)) => {
                let height = open.len();
                visits[function] = Visit::Open(height);
                open.push(function);
                frames.push(Frame { callees: callees[function].iter(), height, lowest: height });
                continue;
            }
            Some((_, Visit::InComponent(_))) => continue,
            Some((_, Visit::Open(height))) => height,
            None => {
                let Some(Frame { height, lowest, .. }) = frames.pop() else { break };
                if lowest == height {
                    open.drain(height..).for_each(|function| visits[function] = Visit::InComponent(count));
                    count += 1;
                }
                lowest
            }
        };
        if let Some(caller) = frames.last_mut() {
            caller.lowest = caller.lowest.min(reached);
        }
    }
    let component = |visit| match visit {
        Visit::InComponent(component) => component,
        Visit::Unseen | Visit::Open(_) => unreachable!("every function was a root"),
    };
    (visits.into_iter().map(component).collect(), count)
}
