//! The server behind a proxy, and the command in a company's network.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Command;

use crate::support::server::Server;
use crate::support::{Ran, Shell};

#[test]
fn a_forwarded_request_is_not_from_this_machine() {
    let shell = Shell::with_walls();
    let server = Server::start(&shell, "");
    server.get("/api/v1/bundle");
    for header in ["X-Forwarded-For: 192.0.2.1", "Forwarded: for=192.0.2.1", "Via: 1.1 proxy", "X-Real-IP: 192.0.2.1"] {
        for path in ["/", "/api/v1/bundle", "/sparql?query=ASK%7B%7D"] {
            let refusal = server.send(&format!("GET {path}"), &[header], "").expect(403);
            assert!(refusal.text().contains("--public-url"));
        }
    }
    // This is all that nginx sends, unless it is told otherwise.
    let mut stream = TcpStream::connect(("127.0.0.1", server.port)).unwrap();
    write!(stream, "GET /api/v1/bundle HTTP/1.0\r\nHost: 127.0.0.1:{}\r\n\r\n", server.port).unwrap();
    let mut reply = String::new();
    stream.read_to_string(&mut reply).unwrap();
    assert!(reply.starts_with("HTTP/1.0 403"), "{reply}");

    let public = Server::start(&shell, "--public-url https://log.example.org");
    public.send("GET /api/v1/bundle", &["X-Forwarded-For: 192.0.2.1"], "").expect(401);
    public.send("GET /api/v1/bundle", &["X-Forwarded-For: 192.0.2.1", &public.bearer()], "").expect(200);
}

fn make_certificate(shell: &Shell, name: &str, flags: &str) {
    let words = format!(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -keyout {name}.key -out {name}.pem {flags}"
    );
    assert!(
        Command::new("openssl").args(words.split(' ')).current_dir(shell.0.path()).output().unwrap().status.success()
    );
}

#[test]
fn tls_trusts_a_plain_self_signed_certificate_if_it_is_named_and_is_for_that_server() {
    let shell = Shell::with_walls();
    make_certificate(&shell, "stranger", "-subj /CN=localhost");
    for (name, flags) in
        [("plain", "-subj /CN=localhost"), ("listed", "-subj /CN=log -addext subjectAltName=DNS:localhost")]
    {
        make_certificate(&shell, name, flags);
        let server = Server::start(&shell, &format!("--tls-cert {name}.pem --tls-key {name}.key"));
        let clone = |host: &str, trusted: &str| {
            format!("clone https://{host}:{} --log {name} --ca-cert {trusted}.pem", server.port)
        };
        shell.fails(&clone("localhost", "stranger"), 2, "certificate");
        shell.fails(&clone("127.0.0.1", name), 2, "certificate");
        assert_eq!(shell.json(&clone("localhost", name))["added"], 2);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_systems_certificates_are_trusted() {
    let shell = Shell::with_walls();
    make_certificate(&shell, "company", "-subj /CN=company");
    let issued = "-subj /CN=log -CA company.pem -CAkey company.key -addext subjectAltName=DNS:localhost -addext basicConstraints=CA:FALSE";
    make_certificate(&shell, "server", issued);
    let server = Server::start(&shell, "--tls-cert server.pem --tls-key server.key");
    let mut clone = shell.command(&format!("clone https://localhost:{} --log copy", server.port));
    assert_eq!(Ran::of(&mut clone).status, Some(2));
    assert_eq!(Ran::of(clone.env("SSL_CERT_FILE", shell.path("company.pem"))).status, Some(0));
}

#[test]
fn the_systems_proxy_is_asked_for_a_server_and_for_a_timestamp() {
    let shell = Shell::with_walls();
    for words in ["clone https://log.invalid --log copy", "timestamp --url https://log.invalid"] {
        let proxy = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}", proxy.local_addr().unwrap());
        std::thread::scope(|scope| {
            let asked = scope.spawn(|| {
                let (mut stream, _) = proxy.accept().unwrap();
                let line = BufReader::new(&stream).lines().next().unwrap().unwrap();
                stream.write_all(b"HTTP/1.1 403 Forbidden\r\n\r\n").unwrap();
                line
            });
            let status = Ran::of(shell.command(words).env("HTTPS_PROXY", &address)).status;
            // If the command has not come, this ends the wait with another line.
            if !asked.is_finished() {
                TcpStream::connect(proxy.local_addr().unwrap()).unwrap().write_all(b"nobody asked\r\n").unwrap();
            }
            assert_eq!(asked.join().unwrap(), "CONNECT log.invalid:443 HTTP/1.1");
            assert_ne!(status, Some(0));
        });
    }
}
