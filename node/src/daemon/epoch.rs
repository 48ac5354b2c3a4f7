//! One epoch, as a daemon lives it: a block of nodes, and its links to other daemons.
//!
//! An epoch begins with the coordinator's `Assign`, which holds the nodes' committed state. The
//! daemon answers `Ready`. `Connect` then tells it which peers to dial; the others dial it. When
//! those links are open it says `Ready` again.
//!
//! Each `Start` gives the edges of one round. The daemon sends its announcements, and takes each
//! later step as soon as its peers' messages for that step have come. After the last it sends the
//! coordinator a `Report`. A peer may be a step or some rounds ahead, and its messages wait their
//! turn. No timer ever advances a round.
//!
//! One task does all of this, in turns. It wakes when something has arrived, takes in all that has
//! ([`Epoch::attend`]), takes every step that this allows, and sends what they gave ([`Epoch::play`]).
//!
//! Timers only find faults. While a round drags on, the daemon sends heartbeats to that round's
//! peers. A peer that is awaited and stays silent, a link that breaks, or a message out of turn
//! makes it send one `Fault`. It repairs nothing, and plays no further.
//!
//! The next `Assign` drops all of this: state, links and waiting messages. A link is dialled for
//! one epoch and refused by any other, so nothing from an abandoned attempt can reach a later round.

use std::future::poll_fn;
use std::pin::pin;
use std::task::{Context, Poll};
use std::time::Duration;

use dynlb_model::block::ProtocolError;
use dynlb_model::partition::Slot;
use dynlb_model::plural::counted;
use dynlb_net::{Access, Doorbell, Presence, clock};
use dynlb_proto::{Connect, Fault, Ready, Start, Trip, command, update};
use futures_util::future::join_all;
use tokio::task::{JoinSet, yield_now};
use tokio::time::{Interval, MissedTickBehavior};

use super::assignment::{Assignment, Settings};
use super::fault::{broken, failed};
use super::link::{Dialler, Link, Outbound};
use super::metrics::{EpochMetrics, Metrics};
use super::peers::{Dialled, Peers, SILENT_TICKS};
use super::pings::Pings;
use super::reporter::Reporter;
use super::round::RoundDriver;
use super::service::LinkRequest;

/// A daemon that could go on playing attends to its sockets this often.
const LONGEST_TURN_US: u64 = 1_000;

pub(super) struct Epoch {
    settings: Settings,
    driver: RoundDriver,
    daemons: u32,
    peers: Peers,
    dialler: Dialler,
    dials: JoinSet<Vec<Dialled>>,
    ticks: Ticks,
    /// The round under way at the last tick; 0 while measuring.
    round_at_tick: Option<u64>,
    /// After a fault it only waits to be replaced.
    has_failed: bool,
    metrics: Option<EpochMetrics>,
    pub reporter: Reporter,
}

struct Ticks(Interval, Doorbell);

impl Ticks {
    fn every(period: Duration) -> Self {
        let mut interval = tokio::time::interval(period);
        interval.set_missed_tick_behavior(MissedTickBehavior::Delay);
        Self(interval, Doorbell::default())
    }

    fn is_due(&mut self, context: &mut Context<'_>) -> bool {
        self.1.poll(context, |context| self.0.poll_tick(context)).is_ready()
    }
}

impl Epoch {
    pub fn new(assignment: Assignment, access: &Access, metrics: Option<&Metrics>) -> Self {
        let Assignment { epoch, placement, block, settings, emulations } = assignment;
        let delay = Duration::from_micros(emulations.usual.longest_delay_us());
        let nodes = placement.nodes().len();
        tracing::info!("hosting {} as daemon {}", counted(nodes, "node"), placement.slot);
        let daemons = placement.partition.daemons();
        let presence =
            settings.timing.then(|| Presence::watch(settings.bytes_per_unit > 0, daemons));
        let mut reporter = Reporter::new(settings, presence.clone());
        reporter.tell(update::Kind::Ready(Ready {}));
        Self {
            settings,
            driver: RoundDriver::new(block, nodes, settings),
            daemons,
            metrics: metrics.map(|metrics| metrics.for_epoch(emulations.any())),
            peers: Peers::new(emulations, presence),
            dialler: Dialler {
                epoch,
                slot: placement.slot,
                access: access.clone(),
                patience: settings.silence,
                max_message_bytes: settings.max_message_bytes,
            },
            dials: JoinSet::new(),
            ticks: Ticks::every(settings.silence / SILENT_TICKS + delay),
            round_at_tick: None,
            has_failed: false,
            reporter,
        }
    }

    pub fn id(&self) -> u64 {
        self.dialler.epoch
    }

    /// Follows a command that is about this epoch. `is_cut_off` while an injected cut lasts.
    pub async fn obey(&mut self, command: command::Kind, trip: Trip, is_cut_off: bool) {
        let obeyed = match command {
            _ if self.has_failed => Ok(()),
            command::Kind::Measure(measure) => self.measure(measure.pings).await,
            _ if is_cut_off => Err(self.peers.cut()),
            command::Kind::Connect(connect) => self.connect(connect),
            command::Kind::Start(start) => self.enqueue([start], trip),
            command::Kind::Starts(next) => self.enqueue(next.starts, trip),
            command::Kind::Assign(_) | command::Kind::Inject(_) | command::Kind::Finish(_) => {
                Ok(())
            }
        };
        obeyed.unwrap_or_else(|fault| self.fail(fault));
    }

    /// Still answered after a fault, or the peer would report a second, false one.
    pub fn accept_link(&mut self, LinkRequest { epoch, from, to, incoming, reply }: LinkRequest) {
        if epoch != self.id() || to != self.dialler.slot {
            return;
        }
        let Some(from) = from else { return drop(reply.send(None)) };
        if from < self.daemons && from != to && self.peers.link_to(from).is_err() {
            let (link, outgoing) = Link::accept(incoming);
            self.peers.insert(from, link);
            let _ = reply.send(Some(outgoing));
        }
    }

    /// Attends to links and timers. Gives whether there is now a step to take or an update to send.
    pub fn attend(&mut self, context: &mut Context<'_>) -> bool {
        if !self.has_failed {
            self.take_in(context).unwrap_or_else(|fault| self.fail(fault));
        }
        self.can_step() || !self.reporter.updates.is_empty()
    }

    /// Goes as far as the messages at hand allow, or for one turn.
    pub async fn play(&mut self) {
        if self.can_step() {
            self.take_turn().await.unwrap_or_else(|fault| self.fail(fault));
        }
    }

    fn can_step(&self) -> bool {
        !self.has_failed && self.driver.can_step(&self.peers.inbox)
    }

    fn fail(&mut self, fault: Fault) {
        tracing::warn!("{}", fault.detail);
        self.has_failed = true;
        self.metrics.iter().for_each(EpochMetrics::count_fault);
        self.reporter.tell(update::Kind::Fault(fault));
    }

    fn connect(&mut self, Connect { dial, close }: Connect) -> Result<(), Fault> {
        if !self.dials.is_empty() || dial.len() > self.daemons as usize {
            return Err(broken(ProtocolError { peer: None, what: "it asked for too many dials" }));
        }
        close.into_iter().for_each(|slot| self.peers.remove(slot));
        let dialler = self.dialler.clone();
        self.dials.spawn(async move {
            let links = join_all(dial.iter().map(|dial| dialler.dial(dial))).await;
            dial.into_iter().zip(links).collect()
        });
        Ok(())
    }

    async fn measure(&mut self, pings: u32) -> Result<(), Fault> {
        let higher =
            self.peers.open().map(|(slot, _)| slot).filter(|&slot| slot > self.dialler.slot);
        let pings = Pings::new(pings, higher);
        let mut first =
            self.peers.pings.insert(pings).awaited().map(|to| (to, Outbound::ping(0))).collect();
        self.peers.send_all(&mut first, clock::now_us()).await
    }

    fn enqueue(
        &mut self,
        starts: impl IntoIterator<Item = Start>,
        trip: Trip,
    ) -> Result<(), Fault> {
        self.reporter.rounds_have_begun();
        starts.into_iter().try_for_each(|start| self.driver.enqueue(start, trip)).map_err(broken)
    }

    fn take_in(&mut self, context: &mut Context<'_>) -> Result<(), Fault> {
        self.peers.listen(context)?;
        if !self.dials.is_empty()
            && let Poll::Ready(Some(Ok(dialled))) = self.dials.poll_join_next(context)
        {
            self.peers.insert_dialled(dialled)?;
            self.reporter.tell(update::Kind::Ready(Ready {}));
        }
        if let Some(pings) = self.peers.pings.take_if(|pings| pings.is_done()) {
            self.reporter.tell(update::Kind::Measured(pings.into_measured()));
        }
        while self.ticks.is_due(context) {
            self.tick()?;
        }
        if self.peers.have_lost_a_link {
            self.awaited().try_for_each(|slot| self.peers.link_to(slot).map(drop))?;
        }
        Ok(())
    }

    /// One step ends when the next begins, so that the clock is read once for both.
    async fn take_turn(&mut self) -> Result<(), Fault> {
        let mut now_us = clock::now_us();
        let turn_ends_us = now_us + LONGEST_TURN_US;
        loop {
            now_us = self.step(now_us).await?;
            let has_reported = self.report(now_us);
            let is_time_up = has_reported && now_us >= turn_ends_us;
            if is_time_up || !self.can_step() {
                self.peers.send_all(&mut self.driver.outgoing, now_us).await?;
                if is_time_up && self.can_step() {
                    yield_now().await;
                }
                return Ok(());
            }
            let is_slow = !self.driver.is_quick();
            if is_slow {
                self.peers.send_all(&mut self.driver.outgoing, now_us).await?;
            }
            if is_slow || has_reported {
                now_us = clock::now_us();
            }
        }
    }

    /// A long step runs on another thread. Meanwhile we listen, and every peer hears that we are alive.
    async fn step(&mut self, began_us: u64) -> Result<u64, Fault> {
        self.driver.gather(&mut self.peers.inbox).map_err(broken)?;
        let mut step = pin!(self.driver.step(began_us));
        poll_fn(|context| {
            if let Poll::Ready(ended_us) = step.as_mut().poll(context) {
                return Poll::Ready(ended_us.map_err(failed));
            }
            self.peers.listen(context)?;
            while self.ticks.is_due(context) {
                self.peers
                    .open()
                    .for_each(|(_, link)| link.send(Outbound::heartbeat(0), clock::now_us()));
            }
            Poll::Pending
        })
        .await
    }

    /// Gives whether the last step ended a round.
    fn report(&mut self, now_us: u64) -> bool {
        let rounds_left = self.driver.rounds_queued();
        let Some(report) = self.driver.report() else { return false };
        self.metrics.iter().for_each(|metrics| metrics.observe(report));
        if self.peers.emulations.changes_for_reports_in(report.round) {
            self.reporter.release();
        }
        self.reporter.add(report, rounds_left, now_us);
        true
    }

    fn awaited(&self) -> impl Iterator<Item = Slot> {
        let pinged = self.peers.pings.iter().flat_map(Pings::awaited);
        self.driver.missing(&self.peers.inbox).chain(pinged)
    }

    fn tick(&mut self) -> Result<(), Fault> {
        self.reporter.release();
        let measuring = self.peers.pings.as_ref().map(|_| (0, [].as_slice()));
        let waiting = self.driver.in_round().or(measuring);
        let before = std::mem::replace(&mut self.round_at_tick, waiting.map(|(round, _)| round));
        let Some((round, neighbours)) = waiting.filter(|&(round, _)| before == Some(round)) else {
            self.peers.forget_silence();
            return Ok(());
        };
        let links = |slots: &[Slot]| {
            Vec::from_iter(slots.iter().filter_map(|&slot| self.peers.link_to(slot).ok()))
        };
        let (awaited, now_us) = (Vec::from_iter(self.awaited()), clock::now_us());
        links(neighbours).iter().for_each(|link| link.send(Outbound::heartbeat(round), now_us));
        // A peer that has not begun this round does not know that we wait for it, so we ask.
        if self.settings.timing || self.settings.packed {
            links(&awaited).iter().for_each(|link| link.send(Outbound::ping(round), now_us));
        }
        self.peers.count_silence(awaited)
    }
}
