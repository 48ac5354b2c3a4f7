//! A daemon's Prometheus metrics.

use dynlb_net::web::{self, Port, Site};
use dynlb_net::{Access, Address, NetError};
use dynlb_proto::update;
use prometheus::{HistogramOpts, HistogramVec, IntCounter, Registry};

pub(super) struct Metrics {
    rounds: IntCounter,
    faults: IntCounter,
    messages: IntCounter,
    bytes: IntCounter,
    steps: HistogramVec,
    _site: Site,
}

impl Metrics {
    pub async fn serve(on: Option<&Address>, access: &Access) -> Result<Option<Self>, NetError> {
        let Some(address) = on else { return Ok(None) };
        let registry = Registry::new();
        let counter = |name, help| web::register(&registry, IntCounter::new(name, help));
        let steps = HistogramOpts::new("dynlb_node_step_seconds", "Time in each step of a round.");
        let steps = HistogramVec::new(steps.buckets(web::time_buckets()), &["step", "emulated"]);
        Ok(Some(Self {
            rounds: counter("dynlb_node_rounds_total", "Rounds played, redone ones included.")?,
            faults: counter("dynlb_node_faults_total", "Faults that this daemon reported.")?,
            messages: counter("dynlb_node_received_messages_total", "Messages from peers.")?,
            bytes: counter("dynlb_node_received_bytes_total", "Bytes from peers.")?,
            steps: web::register(&registry, steps)?,
            _site: Port::bind(address, access).await?.serve_metrics(registry)?,
        }))
    }

    pub fn observe(&self, kind: &update::Kind, emulated: bool) {
        let reports = match kind {
            update::Kind::Fault(_) => return self.faults.inc(),
            update::Kind::Report(report) => std::slice::from_ref(report),
            update::Kind::Reports(batch) => &batch.reports,
            update::Kind::Hello(_) | update::Kind::Ready(_) | update::Kind::Measured(_) => return,
        };
        for report in reports {
            self.rounds.inc();
            self.messages.inc_by(report.messages);
            self.bytes.inc_by(report.bytes);
            for (step, micros) in [
                ("loads", report.loads_us),
                ("proposals", report.proposals_us),
                ("answers", report.answers_us),
                ("payload", report.payload_us),
            ] {
                let labels = [step, if emulated { "true" } else { "false" }];
                self.steps.with_label_values(&labels).observe(micros as f64 / 1e6);
            }
        }
    }
}
