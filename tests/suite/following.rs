//! Copies that follow a keeper's server.

use std::process::Command;

use crate::support::server::Server;
use crate::support::{Shell, files, restore};

#[test]
fn a_follower_fetches_only_what_is_new_and_sends_its_writes_to_the_keeper() {
    let shell = Shell::house();
    let server = Server::start(&shell, "--public-url https://log.example.org");
    let (url, token) = (format!("http://127.0.0.1:{}", server.port), &server.token);
    shell.fails(&format!("clone {url} --log copy"), 2, "--token");
    assert_eq!(shell.json(&format!("clone {url} --log copy --token {token}"))["added"], 4);
    shell.fails("set W-01 A.B 1 --log copy", 2, "phaselog submit");
    shell.ok("import design.ifc --phase as-built --dry-run --log copy");
    shell.ok("submit set W-01 A.B 1 --log copy");
    shell.ok("import design.ifc --phase as-built --again");

    let size =
        |after: u64| server.send(&format!("GET /api/v1/bundle?after={after}"), &[&server.bearer()], "").body.len();
    assert!(size(4) < size(0) / 2 && size(6) < 100);
    for added in [2, 0] {
        assert_eq!(shell.json(&format!("clone --log copy --token {token}"))["added"], added);
    }
    assert_eq!(shell.json("log --log copy"), shell.json("log"));
    assert_eq!(shell.json("verify --deep --log copy")["checkpoints"], serde_json::json!([6]));
    // The keeper's own log does not come to follow itself.
    shell.ok(&format!("clone {url} --token {token}"));
    shell.ok("set W-01 A.B 2");
}

#[test]
fn a_keeper_who_rewrites_history_is_caught_by_a_follower() {
    let shell = Shell::house();
    let before = files(&shell.path(".phaselog"));
    shell.ok("set W-01 Check.Result cracked");
    let mut server = Server::start(&shell, "");
    shell.ok(&format!("clone http://127.0.0.1:{} --log copy", server.port));
    restore(&shell.path(".phaselog"), &before);
    for (number, says) in ["rolled back", "forked", "forked"].into_iter().enumerate() {
        server.restart(&shell);
        shell.fails("clone --log copy", 1, says);
        assert_eq!(files(&shell.path("copy/seen")).len(), number + 2);
        shell.ok(&format!("set W-01 Check.Result fine{number}"));
    }
    restore(&shell.path(".phaselog"), &before);
    server.restart(&shell);
    shell.fails("submit set W-01 A.B 1 --log copy", 0, "your copy of the log has another commit @5");
    assert_eq!(shell.json("verify --log copy")["commits"], 5);
    shell.fails("verify --checkpoint copy/seen/last.checkpoint", 1, "forked");
    shell.ok("export --format bundle -o forked.bundle");
    shell.fails("clone forked.bundle --log copy", 1, "phaselog submit");
}

#[test]
fn the_server_speaks_tls_to_those_who_know_its_authority() {
    let shell = Shell::house();
    let openssl = |words: &str| {
        let all = format!("req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 {words}");
        assert!(
            Command::new("openssl").args(all.split(' ')).current_dir(shell.0.path()).output().unwrap().status.success()
        );
    };
    openssl("-subj /CN=authority -keyout ca.key -out ca.pem");
    openssl(
        "-subj /CN=server -keyout tls.key -out tls.pem -CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
    );
    shell.fails("serve --tls-cert tls.pem --tls-key ca.key", 2, "cannot be used together");
    shell.fails("serve --tls-cert design.ifc --tls-key tls.key", 2, "no certificate");
    let server = Server::start(&shell, "--tls-cert tls.pem --tls-key tls.key");
    let url = format!("https://127.0.0.1:{}", server.port);
    shell.fails(&format!("clone {url} --log copy"), 2, "--ca-cert");
    shell.ok(&format!("submit --to {url} --ca-cert ca.pem set W-01 A.B 1"));
    assert_eq!(shell.json(&format!("clone {url} --log copy --ca-cert ca.pem"))["added"], 5);
}
