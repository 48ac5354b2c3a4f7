//! Which processes of a run shared a machine.

use std::collections::BTreeMap;

use dynlb_net::machine;
use dynlb_proto::Hello;
use dynlb_results::record::summary::Machine;

/// The coordinator's first. A daemon that does not say which kernel it is under goes by host name.
pub(super) fn group(coordinator: &Hello, daemons: &[Hello]) -> Vec<Machine> {
    let (mut machines, mut indices) = (Vec::<Machine>::new(), BTreeMap::new());
    let joined = (0..).zip(daemons).filter(|(_, hello)| !hello.address.is_empty());
    for (slot, hello) in
        [(None, coordinator)].into_iter().chain(joined.map(|(slot, hello)| (Some(slot), hello)))
    {
        let id = hello.machine.as_ref().map(|machine| machine.id).filter(|&id| id != 0);
        let by_name = || machines.iter().position(|known| known.hosts.contains(&hello.host_name));
        let known = id.map_or_else(by_name, |id| indices.get(&id).copied());
        let index = known.unwrap_or(machines.len());
        machines.resize_with(machines.len().max(index + 1), Machine::default);
        indices.extend(id.map(|id| (id, index)));
        let entry = &mut machines[index];
        if !entry.hosts.contains(&hello.host_name) {
            entry.hosts.push(hello.host_name.clone());
        }
        if let Some(told) = &hello.machine {
            entry.cpu_model = Some(told.cpu_model.clone()).filter(|model| !model.is_empty());
            entry.cores = entry.cores.max(Some(told.cores).filter(|&cores| cores > 0));
        }
        entry.slots.extend(slot);
        entry.daemons = entry.slots.len() as u32;
        entry.coordinator |= slot.is_none();
    }
    machines
}

/// This process, as a daemon would describe itself.
pub(super) fn own() -> Hello {
    Hello {
        host_name: machine::host_name(),
        machine: Some(machine::describe()),
        ..Hello::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn containers_under_one_kernel_share_a_machine_and_equal_names_need_not() {
        let hello = |(host, id): (&str, u64)| Hello {
            host_name: host.into(),
            address: "x:1".into(),
            machine: (id > 0).then(|| dynlb_proto::Machine {
                id,
                cpu_model: "Z80".into(),
                cores: 2,
            }),
            ..Hello::default()
        };
        let daemons = [("pod1", 7), ("lab", 8), ("pod2", 7), ("old", 0), ("old", 0)].map(hello);
        let found = group(&hello(("lab", 7)), &daemons);
        let told = found
            .iter()
            .map(|one| (one.hosts.join(" "), &one.slots[..], one.cores, one.coordinator));
        let expected: [(String, &[u32], _, _); 3] = [
            ("lab pod1 pod2".into(), &[0, 2], Some(2), true),
            ("lab".into(), &[1], Some(2), false),
            ("old".into(), &[3, 4], None, false),
        ];
        assert_eq!(Vec::from_iter(told), expected);
    }
}
