//! `--mlir-print-ir-after-all`: keeps the IR after each pass, to show it in the same order at any thread count.

use std::sync::mpsc::{Receiver, Sender, channel};

use ipse::ir::Body;
use ipse::pass::{Instrumentation, Order, PassEvent};
use ipse::text::{self, PrintOptions};

pub(crate) struct Dumper {
    options: PrintOptions,
    sender: Sender<(Order, String)>,
}

pub(crate) struct Dumps(Receiver<(Order, String)>);

pub(crate) fn new(options: PrintOptions) -> (Dumper, Dumps) {
    let (sender, receiver) = channel();
    (Dumper { options, sender }, Dumps(receiver))
}

impl Instrumentation for Dumper {
    fn after_pass(&self, event: &PassEvent<'_>) {
        let Some(body) = event.unit().as_any().and_then(|unit| unit.downcast_ref::<Body>()) else { return };
        let (outcome, ir) = (
            if event.failed() { " Failed" } else { "" },
            text::display(event.context(), body, &self.options),
        );
        let dump = format!("// -----// IR Dump After {}{outcome} //----- //\n{ir}\n", event.pass());
        self.sender.send((event.order().clone(), dump)).expect("the dumps outlive the run");
    }
}

impl Dumps {
    /// What was dumped since the last call.
    pub(crate) fn take(&self) -> String {
        let mut dumps: Vec<_> = self.0.try_iter().collect();
        dumps.sort();
        dumps.into_iter().map(|(_, dump)| dump).collect()
    }
}
