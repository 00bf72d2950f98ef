//! How the command reaches a server: through the system's proxy, and trusting the system's certificates.
//!
//! In a company, both are often the company's own. `--ca-cert` names other certificates to trust instead.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use ureq::Agent;
use ureq::tls::{RootCerts, TlsConfig};

use super::failure::Outcome;
use super::named_certificates::NamedCertificates;

const CONNECT_TIME: Duration = Duration::from_secs(20);

#[derive(Args, Clone, Default)]
pub struct Connection {
    /// The server's own certificate or that of its authority, in PEM [default: those that this computer trusts]
    #[arg(long, value_name = "FILE", env = "PHASELOG_CA_CERT", hide_env_values = true)]
    pub ca_cert: Option<PathBuf>,
}

fn is_this_computer(host: &str) -> bool {
    host == "localhost" || host.trim_matches(['[', ']']).parse::<std::net::IpAddr>().is_ok_and(|ip| ip.is_loopback())
}

impl Connection {
    /// An agent for one host, each of whose calls may take `time_limit`.
    pub fn agent(&self, host: &str, time_limit: Duration) -> Outcome<Agent> {
        #[allow(deprecated, reason = "the other provider needs a C toolchain of its own")]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls = TlsConfig::builder()
            .root_certs(RootCerts::PlatformVerifier)
            .unversioned_rustls_crypto_provider(provider.clone());
        let mut config = Agent::config_builder()
            // A redirect would lead to an address that the user did not name.
            .max_redirects(0)
            .max_idle_connections(0)
            .timeout_connect(Some(CONNECT_TIME))
            .timeout_global(Some(time_limit))
            .tls_config(tls.build());
        if is_this_computer(host) {
            config = config.proxy(None);
        }
        match &self.ca_cert {
            Some(path) => NamedCertificates::read(path, provider)?.agent(config.build()),
            None => Ok(config.build().into()),
        }
    }
}
