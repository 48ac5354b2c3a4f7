//! Reports as the feature "packed" sends them; `PackedReports` in `coordinator.proto` has the format.
//!
//! A daemon appends each report as its round ends, and allocates nothing for it. Nested protobuf
//! messages would have to be kept, sized and then encoded, which cost more than the round did.

use crate::{Amounts, PackedReports, Pairs, Receipt, Report, Timing, Trip, varints};

impl PackedReports {
    /// Leaves out the absences and the pressure, which have fields of their own.
    pub fn push(&mut self, report: &Report) {
        if self.numbers.is_empty() {
            self.first_round = report.round;
        }
        let mut to = Writer(&mut self.numbers);
        to.each([report.round.wrapping_sub(self.first_round), report.messages, report.bytes]);
        to.each([report.loads_us, report.proposals_us, report.answers_us, report.payload_us]);
        to.each([report.payload_bytes]);
        to.list(&report.nodes);
        to.amounts(&report.loads);
        to.amounts(&report.memory);
        to.list(report.exchanges.as_ref().map_or(&[], |pairs| &pairs.ends));
        to.amounts(&report.amounts);
        to.each([report.digests.len() as u64]);
        report.digests.iter().for_each(|digest| to.0.extend(digest.to_le_bytes()));
        to.each([report.timing.is_some().into()]);
        report.timing.iter().for_each(|timing| to.timing(timing));
    }

    /// The reports in order. `None` stands for one that is malformed, and is the last.
    pub fn unpack(&self) -> impl Iterator<Item = Option<Report>> {
        let (mut from, mut is_first) = (Reader(&self.numbers), true);
        std::iter::from_fn(move || {
            let mut report = (!from.0.is_empty()).then(|| from.report(self.first_round))?;
            match &mut report {
                Some(Report { timing: Some(timing), .. }) if is_first => {
                    timing.absences_us = self.absences_us.clone();
                    timing.pressure = self.pressure.clone();
                }
                Some(_) => {}
                None => from.0 = &[],
            }
            is_first = false;
            Some(report)
        })
    }
}

struct Writer<'a>(&'a mut Vec<u8>);

impl Writer<'_> {
    #[inline(always)]
    fn each(&mut self, numbers: impl IntoIterator<Item = u64>) {
        for number in numbers {
            varints::put(self.0, number);
        }
    }

    #[inline(always)]
    fn list<T: Copy + Into<u64>>(&mut self, entries: &[T]) {
        self.each([entries.len() as u64]);
        self.each(entries.iter().map(|&entry| entry.into()));
    }

    fn amounts(&mut self, amounts: &Option<Amounts>) {
        self.list(amounts.as_ref().map_or(&[], |it| &it.low));
        self.list(amounts.as_ref().map_or(&[], |it| &it.high));
    }

    fn timing(&mut self, Timing { start, work_us, receipts, .. }: &Timing) {
        let Trip { sent_us, arrived_us, doubt } = start.unwrap_or_default();
        self.each([sent_us, arrived_us, doubt as u32 as u64, work_us.len() as u64]);
        let mut last_us = 0;
        self.each(work_us.iter().map(|&us| us.wrapping_sub(std::mem::replace(&mut last_us, us))));
        self.each([receipts.len() as u64]);
        for it in receipts {
            self.each([it.peer.into(), it.step.into(), it.sent_us, it.arrived_us]);
            self.each([it.messages, it.bytes, it.doubt as u32 as u64, it.held_us]);
        }
    }
}

struct Reader<'a>(&'a [u8]);

impl Reader<'_> {
    fn number<T: TryFrom<u64>>(&mut self) -> Option<T> {
        varints::take(&mut self.0)
    }

    fn digest(&mut self) -> Option<u64> {
        self.0.split_off(..8)?.try_into().ok().map(u64::from_le_bytes)
    }

    /// Each entry takes at least a byte, which bounds what a sender can make us allocate.
    fn list<T>(&mut self, mut entry: impl FnMut(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let count = self.number().filter(|&count| count <= self.0.len())?;
        let mut entries = Vec::with_capacity(count);
        for _ in 0..count {
            entries.push(entry(self)?);
        }
        Some(entries)
    }

    fn amounts(&mut self) -> Option<Amounts> {
        Some(Amounts { low: self.list(Self::number)?, high: self.list(Self::number)? })
    }

    fn report(&mut self, first_round: u64) -> Option<Report> {
        Some(Report {
            round: first_round.wrapping_add(self.number()?),
            messages: self.number()?,
            bytes: self.number()?,
            loads_us: self.number()?,
            proposals_us: self.number()?,
            answers_us: self.number()?,
            payload_us: self.number()?,
            payload_bytes: self.number()?,
            nodes: self.list(Self::number)?,
            loads: Some(self.amounts()?),
            memory: Some(self.amounts()?),
            exchanges: Some(Pairs { ends: self.list(Self::number)? }),
            amounts: Some(self.amounts()?).filter(|amounts| !amounts.low.is_empty()),
            digests: self.list(Self::digest)?,
            timing: if self.number::<u8>()? == 0 { None } else { Some(self.timing()?) },
        })
    }

    fn timing(&mut self) -> Option<Timing> {
        let start =
            Trip { sent_us: self.number()?, arrived_us: self.number()?, doubt: self.number()? };
        let mut last_us = 0_u64;
        let work_us = self.list(|from| {
            last_us = last_us.wrapping_add(from.number()?);
            Some(last_us)
        })?;
        let receipts = self.list(Self::receipt)?;
        Some(Timing { start: Some(start), work_us, receipts, ..Timing::default() })
    }

    fn receipt(&mut self) -> Option<Receipt> {
        Some(Receipt {
            peer: self.number()?,
            step: self.number()?,
            sent_us: self.number()?,
            arrived_us: self.number()?,
            messages: self.number()?,
            bytes: self.number()?,
            doubt: self.number()?,
            held_us: self.number()?,
        })
    }
}
