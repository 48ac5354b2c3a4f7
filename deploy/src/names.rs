//! Users' text, cut down or checked so that YAML, a shell and a unit file all take it as a word.

/// Kubernetes allows 63 characters, for `dynlb-NAME-daemon-SITE`.
const LONGEST_NAME: usize = 32;
const LONGEST_SITE: usize = 17;

/// The part of `name` that is valid in a DNS label.
pub(crate) fn slug(name: &str) -> String {
    shortened(name, LONGEST_NAME)
}

fn shortened(name: &str, length: usize) -> String {
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut slug = Vec::from_iter(words).join("-").to_ascii_lowercase();
    slug.truncate(length);
    if slug.is_empty() { "run".into() } else { slug.trim_end_matches('-').into() }
}

/// A distinct DNS label for each site. If any name has to change, all are numbered.
pub(crate) fn site_labels(sites: &[&str]) -> Vec<String> {
    if sites.iter().all(|&site| shortened(site, LONGEST_SITE) == site) {
        return sites.iter().map(|&site| site.into()).collect();
    }
    let numbered = |(site, number): (&&str, u32)| {
        let suffix = format!("-{number}");
        shortened(site, LONGEST_SITE - suffix.len()) + &suffix
    };
    sites.iter().zip(1..).map(numbered).collect()
}

pub(crate) fn deployment(text: &str) -> Result<String, String> {
    let slug = slug(text);
    if slug == text {
        return Ok(slug);
    }
    Err(format!(
        "expected up to {LONGEST_NAME} lower-case letters, digits and inner hyphens, such as {slug}"
    ))
}

pub(crate) fn image(text: &str) -> Result<String, String> {
    let valid = text.starts_with(|c: char| c.is_ascii_alphanumeric()) && is_made_of(text, "-._/:@");
    valid
        .then(|| text.into())
        .ok_or_else(|| format!("expected a name such as {}", crate::EXAMPLE_IMAGE))
}

/// Whether `text` has only ASCII letters, digits and these `marks`.
pub(crate) fn is_made_of(text: &str, marks: &str) -> bool {
    text.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_name_becomes_a_short_dns_label() {
        assert_eq!(slug("gap-reduce"), "gap-reduce");
        assert_eq!(slug("-My $(run): 100%\n"), "my-run-100");
        assert_eq!(slug("实验"), "run");
        assert_eq!(slug(&"abc_".repeat(20)), "abc-".repeat(7) + "abc");
    }

    #[test]
    fn sites_keep_their_names_or_get_distinct_ones() {
        assert_eq!(site_labels(&["ams", "us-east-1"]), ["ams", "us-east-1"]);
        assert_eq!(site_labels(&["a_b", "A-B", "a-b-1"]), ["a-b-1", "a-b-2", "a-b-1-3"]);
        let long = ["a".repeat(39) + "1", "a".repeat(39) + "2"];
        let labels = site_labels(&[&long[0], &long[1]]);
        assert_eq!(labels, ["a".repeat(15) + "-1", "a".repeat(15) + "-2"]);
    }
}
