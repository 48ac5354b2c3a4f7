//! What admits a process to a deployment's cluster: the token, and with `--tls` the certificates.

use std::fs;
use std::path::PathBuf;

use dynlb_net::{AccessArgs, TLS_FILES, Token};
use dynlb_scenario::{Error, Result};

use crate::folder::Entry;

pub(crate) struct Secrets {
    /// Each file's name and content, the token first.
    pub files: Vec<(&'static str, Vec<u8>)>,
    pub has_tls: bool,
}

impl Secrets {
    pub fn load(tls: Option<PathBuf>) -> Result<Self> {
        // This also refuses certificates that no process could use.
        let access = AccessArgs { tls: tls.clone(), ..AccessArgs::default() }.load()?;
        let token = access.token.map_or_else(Token::generate, Ok)?;
        let mut files = vec![("token", format!("{}\n", token.reveal()).into_bytes())];
        if let Some(folder) = &tls {
            for name in TLS_FILES {
                let path = folder.join(name);
                files.push((name, fs::read(&path).map_err(|why| Error::reading(&path, why))?));
            }
        }
        Ok(Self { files, has_tls: tls.is_some() })
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        self.files.iter().map(|(name, _)| *name)
    }

    /// The files, at the top of the deployment's folder.
    pub fn entries(&self) -> impl Iterator<Item = Entry> {
        self.files.iter().map(|(name, content)| Entry::secret(name, content.as_slice()))
    }

    /// `text` with TLS, and nothing without.
    pub fn if_tls<'a>(&self, text: &'a str) -> &'a str {
        if self.has_tls { text } else { "" }
    }
}
