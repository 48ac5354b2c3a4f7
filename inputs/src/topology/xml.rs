//! What GraphML and GEXF share: a stream of XML events with a limit on depth, and attributes.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::too_deep;
use crate::scanner::Fault;
use crate::{MAX_DEPTH, Parsed, quoted};

/// Gives `handle` each event and its offset. An empty element comes as a start and an end.
pub(super) fn walk(
    text: &str,
    root: &str,
    mut handle: impl FnMut(&Event, usize) -> Parsed<()>,
) -> Result<(), Fault> {
    let mut reader = Reader::from_str(text);
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    let mut depth = 0;
    loop {
        let offset = reader.buffer_position() as usize;
        let event = reader.read_event().map_err(|cause| Fault {
            offset: reader.error_position() as usize,
            cause: broken(cause),
        })?;
        let handled = check(&event, root, &mut depth).and_then(|()| handle(&event, offset));
        handled.map_err(|cause| Fault { offset, cause })?;
        if event == Event::Eof {
            return Ok(());
        }
    }
}

fn check(event: &Event, root: &str, depth: &mut usize) -> Parsed<()> {
    match event {
        Event::Start(_) if *depth == MAX_DEPTH => return Err(too_deep()),
        Event::Start(tag) if *depth == 0 && name(tag) != root => {
            return Err(format!(
                "the root is {}, not {root}; export the file again",
                quoted(name(tag))
            ));
        }
        Event::Start(_) => *depth += 1,
        Event::End(_) => *depth = depth.saturating_sub(1),
        Event::DocType(text) if text.contains("<!ENTITY") => {
            return Err("XML entity declarations are refused; write their text in place".into());
        }
        Event::Eof if *depth > 0 => {
            return Err(format!("the file ends before `</{root}>`; it may be cut short"));
        }
        _ => {}
    }
    Ok(())
}

pub(super) fn name<'a>(tag: &'a BytesStart) -> &'a str {
    tag.local_name().into_inner()
}

pub(super) fn attribute(tag: &BytesStart, name: &str) -> Parsed<Option<String>> {
    let Some(found) = tag.try_get_attribute(name).map_err(broken)? else { return Ok(None) };
    Ok(Some(found.normalized_value(XmlVersion::Implicit1_0).map_err(broken)?.trim().to_owned()))
}

pub(super) fn required(tag: &BytesStart, name: &str) -> Parsed<String> {
    let element = self::name(tag);
    attribute(tag, name)?.ok_or_else(|| format!("this <{element}> has no `{name}`; give it one"))
}

fn broken(cause: impl std::fmt::Display) -> String {
    format!("the XML is broken ({cause}); mend it, or export the file again")
}
