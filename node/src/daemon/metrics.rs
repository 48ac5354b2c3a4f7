//! A daemon's Prometheus metrics.

use dynlb_net::web::{self, Port, Site};
use dynlb_net::{Access, Address, NetError};
use dynlb_proto::Report;
use prometheus::{Histogram, HistogramOpts, HistogramVec, IntCounter, Registry};

pub(super) struct Metrics {
    counters: Counters,
    steps: HistogramVec,
    _site: Site,
}

#[derive(Clone)]
struct Counters {
    rounds: IntCounter,
    faults: IntCounter,
    messages: IntCounter,
    bytes: IntCounter,
}

/// With its labels looked up once.
pub(super) struct EpochMetrics {
    counters: Counters,
    steps: [Histogram; 4],
}

impl Metrics {
    pub async fn serve(on: Option<&Address>, access: &Access) -> Result<Option<Self>, NetError> {
        let Some(address) = on else { return Ok(None) };
        let registry = Registry::new();
        let counter = |name, help| web::register(&registry, IntCounter::new(name, help));
        let steps = HistogramOpts::new("dynlb_node_step_seconds", "Time in each step of a round.");
        let steps = HistogramVec::new(steps.buckets(web::time_buckets()), &["step", "emulated"]);
        let counters = Counters {
            rounds: counter("dynlb_node_rounds_total", "Rounds played, redone ones included.")?,
            faults: counter("dynlb_node_faults_total", "Faults that this daemon reported.")?,
            messages: counter("dynlb_node_received_messages_total", "Messages from peers.")?,
            bytes: counter("dynlb_node_received_bytes_total", "Bytes from peers.")?,
        };
        Ok(Some(Self {
            counters,
            steps: web::register(&registry, steps)?,
            _site: Port::bind(address, access).await?.serve_metrics(registry)?,
        }))
    }

    pub fn for_epoch(&self, is_emulated: bool) -> EpochMetrics {
        let emulated = if is_emulated { "true" } else { "false" };
        let series = |step| self.steps.with_label_values(&[step, emulated]);
        let steps = ["loads", "proposals", "answers", "payload"].map(series);
        EpochMetrics { counters: self.counters.clone(), steps }
    }
}

impl EpochMetrics {
    pub fn count_fault(&self) {
        self.counters.faults.inc();
    }

    pub fn observe(&self, report: &Report) {
        self.counters.rounds.inc();
        self.counters.messages.inc_by(report.messages);
        self.counters.bytes.inc_by(report.bytes);
        let times_us = [report.loads_us, report.proposals_us, report.answers_us, report.payload_us];
        for (step, micros) in self.steps.iter().zip(times_us) {
            step.observe(micros as f64 / 1e6);
        }
    }
}
