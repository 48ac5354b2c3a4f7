//! Who may talk to a process: a shared token, and optionally mutual TLS.

use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{env, fmt, fs};

use subtle::ConstantTimeEq;
use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::{Request, Status};

use crate::throttle::Throttle;
use crate::tls::Tls;
use crate::{NetError, Origin};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Access")]
pub struct AccessArgs {
    /// Read the cluster's secret from this file, rather than from DYNLB_TOKEN
    #[arg(long, value_name = "FILE", env = "DYNLB_TOKEN_FILE")]
    pub token_file: Option<PathBuf>,

    /// Read a secret that opens only --ui and --metrics from this file, rather than from
    /// DYNLB_READ_TOKEN
    #[arg(long, value_name = "FILE", env = "DYNLB_READ_TOKEN_FILE")]
    pub read_token_file: Option<PathBuf>,

    /// Use mutual TLS, with the folder that `dynlb certs` made
    #[arg(long, value_name = "DIR", env = "DYNLB_TLS")]
    pub tls: Option<PathBuf>,

    /// Allow listening beyond loopback without a token
    #[arg(long)]
    pub insecure: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Access {
    pub token: Option<Token>,
    /// Opens the pages, and nothing else.
    pub(crate) read_token: Option<Token>,
    insecure: bool,
    pub(crate) tls: Option<Tls>,
}

#[derive(Clone)]
pub struct Token(Arc<str>);

impl AccessArgs {
    pub fn load(&self) -> Result<Access, NetError> {
        let token = Token::load(self.token_file.as_deref(), "DYNLB_TOKEN")?;
        let read_token = Token::load(self.read_token_file.as_deref(), "DYNLB_READ_TOKEN")?;
        if let (Some(token), Some(read_token)) = (&token, &read_token)
            && token.matches(read_token.0.as_bytes())
        {
            return Err(NetError::Usage(
                "the read token is the cluster's token too, so it would let readers join; make \
                 another with `openssl rand -hex 24`"
                    .into(),
            ));
        }
        let tls = self.tls.as_deref().map(Tls::load).transpose()?;
        Ok(Access { token, read_token, insecure: self.insecure, tls })
    }
}

impl Token {
    fn load(file: Option<&Path>, variable: &str) -> Result<Option<Self>, NetError> {
        let Some(path) = file else {
            let text = env::var_os(variable).filter(|text| !text.is_empty());
            return text.map(|text| Self::parse(text.as_encoded_bytes(), variable)).transpose();
        };
        let name = path.display().to_string();
        let bytes =
            fs::read(path).map_err(|why| NetError::Usage(format!("cannot read {name}: {why}")))?;
        Self::parse(&bytes, &name).map(Some)
    }

    pub fn generate() -> Result<Self, NetError> {
        let mut bytes = [0u8; 24];
        getrandom::fill(&mut bytes)
            .map_err(|why| NetError::Failed(format!("cannot make a token: {why}")))?;
        Ok(Self(bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>().into()))
    }

    /// A token is ASCII, so without a byte-order mark and NULs, UTF-16 reads as UTF-8 does.
    pub fn parse(bytes: &[u8], source: &str) -> Result<Self, NetError> {
        let marks: [&[u8]; 3] = [b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff"];
        let bytes = marks.iter().find_map(|mark| bytes.strip_prefix(*mark)).unwrap_or(bytes);
        let text: String =
            bytes.iter().filter(|&&byte| byte != 0).map(|&b| char::from(b)).collect();
        let text = text.trim_ascii();
        let plain = text.chars().all(|c| c.is_ascii_graphic() || c == ' ');
        if !plain || !(1..=1024).contains(&text.len()) {
            return Err(NetError::Usage(format!(
                "{source} must hold one line of 1 to 1,024 ASCII characters; \
                 `openssl rand -hex 24` makes a good one"
            )));
        }
        Ok(Self(text.into()))
    }

    /// For handing to a daemon or a secret file. Never log it.
    pub fn reveal(&self) -> &str {
        &self.0
    }

    pub(crate) fn matches(&self, offered: &[u8]) -> bool {
        self.0.as_bytes().ct_eq(offered).into()
    }
}

impl fmt::Debug for Token {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Token(..)")
    }
}

impl Access {
    pub fn uses_tls(&self) -> bool {
        self.tls.is_some()
    }

    pub(crate) fn permit_listening(&self, on: SocketAddr) -> Result<(), NetError> {
        if on.ip().to_canonical().is_loopback() || self.token.is_some() || self.insecure {
            return Ok(());
        }
        Err(NetError::Usage(format!(
            "listening on {} would let in anyone who can reach it; set DYNLB_TOKEN (or \
             --token-file) to the same secret on every host, or pass --insecure",
            on.ip()
        )))
    }

    /// A call that carries the token.
    pub fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        let bearer = self.token.as_ref().map(|token| format!("Bearer {}", token.0));
        if let Some(Ok(mut value)) = bearer.map(AsciiMetadataValue::try_from) {
            value.set_sensitive(true);
            request.metadata_mut().insert("authorization", value);
        }
        request
    }
}

/// Refuses a call without the token, before any of its messages is read.
impl Interceptor for Access {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        static REFUSED: Throttle = Throttle::new();
        let Some(token) = &self.token else { return Ok(request) };
        let header = request.metadata().get("authorization");
        let why = match header.and_then(|value| value.as_bytes().strip_prefix(b"Bearer ")) {
            Some(offered) if token.matches(offered) => return Ok(request),
            Some(_) => "the token is wrong; DYNLB_TOKEN must be the same on every host",
            None => "a token is required; set DYNLB_TOKEN",
        };
        REFUSED.warn("refused a call", Origin::of(&request).address, why);
        Err(Status::unauthenticated(why))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_token_reads_the_same_however_it_was_saved() {
        let forms: [&[u8]; 4] = [
            b"s3cret",
            b"s3cret\r\n",
            b"\xef\xbb\xbfs3cret\n",
            b"\xff\xfes\x003\0c\0r\0e\0t\0\n\0",
        ];
        for form in forms {
            assert_eq!(Token::parse(form, "test").unwrap().reveal(), "s3cret");
        }
        assert!(Token::parse(b" \n", "test").is_err());
        assert!(Token::parse(b"two\nlines", "test").is_err());
    }
}
