//! `dynlb certs`: the certificates for mutual TLS.

use std::fs;
use std::io::Write;
use std::os::unix::fs::OpenOptionsExt;
use std::path::PathBuf;

use dynlb_net::{Advertised, TLS_FILES, TLS_NAME};
use dynlb_scenario::{Error, Result};
use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair,
    KeyUsagePurpose,
};

/// Make the certificates for --tls
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  dynlb certs tls     # then copy the folder to every host, and pass --tls tls there")]
pub(super) struct Args {
    /// The folder to write them to
    dir: PathBuf,
    /// Also name this host in the certificate, for those who open --ui or --metrics there
    #[arg(long, value_name = "HOST")]
    name: Vec<Advertised>,
}

impl Args {
    pub fn execute(self) -> Result<String> {
        let paths = TLS_FILES.map(|name| self.dir.join(name));
        if let Some(path) = paths.iter().find(|path| path.exists()) {
            return Err(Error::Input(format!(
                "{} exists already; choose another folder",
                path.display()
            )));
        }
        let hosts = self.name.into_iter().map(|name| name.host);
        let texts = issue(hosts)
            .map_err(|why| Error::Runtime(format!("cannot make certificates: {why}")))?;
        fs::create_dir_all(&self.dir).map_err(|why| Error::writing(&self.dir, why))?;
        for ((path, text), mode) in paths.iter().zip(texts).zip([0o644, 0o644, 0o600]) {
            let file = fs::File::options().write(true).create_new(true).mode(mode).open(path);
            file.and_then(|mut file| file.write_all(text.as_bytes()))
                .map_err(|why| Error::writing(path, why))?;
        }
        let dir = self.dir.display();
        Ok(format!("Wrote {dir}. Copy it to every host and pass --tls {dir}; key.pem is secret."))
    }
}

/// An authority and one certificate that all members share. The authority's key is not kept, so
/// nothing else can ever be signed with it. The extensions are those that strict X.509 checks want.
fn issue(hosts: impl Iterator<Item = String>) -> Result<[String; 3], rcgen::Error> {
    let (authority_key, member_key) = (KeyPair::generate()?, KeyPair::generate()?);
    let mut authority = CertificateParams::default();
    authority.distinguished_name.push(DnType::CommonName, "dynlb cluster authority");
    authority.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    authority.key_usages = vec![KeyUsagePurpose::KeyCertSign, KeyUsagePurpose::CrlSign];
    let names = Vec::from_iter(std::iter::once(TLS_NAME.to_owned()).chain(hosts));
    let mut member = CertificateParams::new(names)?;
    member.is_ca = IsCa::ExplicitNoCa;
    member.use_authority_key_identifier_extension = true;
    member.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    member.distinguished_name.push(DnType::CommonName, TLS_NAME);
    member.extended_key_usages =
        vec![ExtendedKeyUsagePurpose::ServerAuth, ExtendedKeyUsagePurpose::ClientAuth];
    let member = member.signed_by(&member_key, &Issuer::from_params(&authority, &authority_key))?;
    Ok([authority.self_signed(&authority_key)?.pem(), member.pem(), member_key.serialize_pem()])
}
