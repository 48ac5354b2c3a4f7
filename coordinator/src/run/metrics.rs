//! The coordinator's Prometheus metrics.

use dynlb_net::web::{self, Port, Site};
use dynlb_results::record::event::EventLog;
use dynlb_results::record::row::Row;
use dynlb_results::record::summary::Pace;
use dynlb_scenario::Result;
use prometheus::{
    CounterVec, Gauge, HistogramOpts, HistogramVec, IntCounter, Opts, PullingGauge, Registry,
};

pub(super) struct Metrics {
    round: Gauge,
    gap: Gauge,
    rounds: IntCounter,
    redone: IntCounter,
    messages: IntCounter,
    bytes: IntCounter,
    dials: IntCounter,
    round_seconds: HistogramVec,
    phase_seconds: CounterVec,
    _site: Site,
}

impl Metrics {
    pub fn serve(port: Port, events: EventLog, pace: Pace) -> Result<Self> {
        let registry = Registry::new();
        let gauge = |name, help| web::register(&registry, Gauge::new(name, help));
        let counter = |name, help| web::register(&registry, IntCounter::new(name, help));
        // Read at each scrape, since no round ends while a fault lasts.
        let faults = Box::new(move || events.faults() as f64);
        web::register(&registry, PullingGauge::new("dynlb_faults", "Faults in this run.", faults))?;
        let info = Opts::new("dynlb_pace", "Always 1; the label is the run's pace.")
            .const_label("pace", pace.name());
        web::register(&registry, Gauge::with_opts(info))?.set(1.0);
        let rounds =
            HistogramOpts::new("dynlb_round_seconds", "Wall time of rounds, redone ones aside.");
        let rounds = HistogramVec::new(rounds.buckets(web::time_buckets()), &["emulated"]);
        let phases =
            Opts::new("dynlb_phase_seconds_total", "Wall time in each phase of the rounds.");
        Ok(Self {
            round: gauge("dynlb_round", "The last committed round.")?,
            gap: gauge("dynlb_gap", "The heaviest load less the lightest.")?,
            rounds: counter("dynlb_rounds_total", "Rounds committed by this process.")?,
            redone: counter("dynlb_replayed_rounds_total", "Rounds played again.")?,
            messages: counter("dynlb_peer_messages_total", "Messages between daemons.")?,
            bytes: counter("dynlb_peer_bytes_total", "Bytes between daemons.")?,
            dials: counter("dynlb_dials_total", "Links opened between rounds.")?,
            round_seconds: web::register(&registry, rounds)?,
            phase_seconds: web::register(
                &registry,
                CounterVec::new(phases, &["phase", "emulated"]),
            )?,
            _site: port.serve_metrics(registry)?,
        })
    }

    pub fn observe<A>(&self, row: &Row<A>, gap: f64) {
        let seconds = |micros: u64| micros as f64 / 1e6;
        let emulated = if row.emulated == 1 { "true" } else { "false" };
        self.round.set(row.round as f64);
        self.gap.set(gap);
        self.rounds.inc();
        self.redone.inc_by(row.replayed.into());
        self.messages.inc_by(row.messages);
        self.bytes.inc_by(row.bytes);
        self.dials.inc_by(row.dials);
        if row.replayed == 0 {
            self.round_seconds.with_label_values(&[emulated]).observe(seconds(row.wall_us));
        }
        for (phase, micros) in [
            ("adversary", row.adversary_us),
            ("noise", row.noise_us),
            ("dial", row.dial_us),
            ("network", row.network_us),
            ("check", row.check_us),
            ("record", row.record_us),
            ("recovery", row.recovery_us),
        ] {
            self.phase_seconds.with_label_values(&[phase, emulated]).inc_by(seconds(micros));
        }
    }
}
