//! RFC 3161 timestamps, from an authority that `openssl ts` plays here.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::Command;

use crate::support::{Ran, Shell};

#[track_caller]
fn openssl(shell: &Shell, words: &str) -> String {
    let ran = Ran::of(Command::new("openssl").args(words.split(' ')).current_dir(shell.0.path()));
    assert_eq!(ran.status, Some(0), "openssl {words}: {}", ran.err);
    ran.out
}

/// Makes `root.pem`, and under it an authority with this kind of key that signs over this hash.
fn authority(shell: &Shell, key: &str, digest: &str) {
    let settings = format!(
        "[tsa]\ndefault_tsa=t\n[t]\nserial=serial\nsigner_cert=tsa.pem\nsigner_key=tsa.key\nsigner_digest={digest}\ndefault_policy=1.2.3.4\ndigests=sha256\n\
         ess_cert_id_alg=sha256\nclock_precision_digits=3\naccuracy=secs:1\n[leaf]\nextendedKeyUsage=critical,timeStamping\n"
    );
    std::fs::write(shell.path("ts.cnf"), settings).unwrap();
    std::fs::write(shell.path("serial"), "01\n").unwrap();
    for root in ["root", "other"] {
        openssl(
            shell,
            &format!("req -x509 -newkey {key} -nodes -keyout {root}.key -out {root}.pem -subj /CN=Root -days 2"),
        );
    }
    openssl(shell, &format!("req -newkey {key} -nodes -keyout tsa.key -out tsa.csr -subj /CN=Clock"));
    openssl(
        shell,
        "x509 -req -in tsa.csr -CA root.pem -CAkey root.key -set_serial 2 -days 1 -extfile ts.cnf -extensions leaf -out tsa.pem",
    );
}

const REPLY: &str = "ts -reply -config ts.cnf -queryfile request -out reply";
const P256: &str = "ec -pkeyopt ec_paramgen_curve:P-256";

#[test]
fn tokens_of_rsa_and_ecdsa_authorities_are_recorded_and_checked() {
    for (key, digest) in [("rsa:2048", "sha256"), (P256, "sha256"), ("ec -pkeyopt ec_paramgen_curve:P-384", "sha512")] {
        let shell = Shell::house();
        authority(&shell, key, digest);
        shell.ok("timestamp --request request");
        let text: String = shell.ok("checkpoint").split_inclusive('\n').take(3).collect();
        std::fs::write(shell.path("text"), text).unwrap();
        shell.ok("set W-01 A.B 1");
        openssl(&shell, REPLY);
        assert!(openssl(&shell, "ts -verify -data text -in reply -CAfile root.pem").contains("OK"));
        shell.fails("timestamp --reply reply --tsa-cert other.pem", 2, "does not lead");
        assert_eq!(shell.json("timestamp --reply reply --tsa-cert root.pem")["through"], 4);

        openssl(&shell, "x509 -in tsa.pem -outform DER -out tsa.der");
        shell.ok("export --format bundle -o bundle");
        shell.ok(&format!(
            "prove {} -o proof",
            shell.json("history W-01 Status")["states"][1]["event"].as_str().unwrap()
        ));
        shell.ok("export --format pack --element W-01 -o pack");
        for subject in ["verify", "verify --bundle bundle", "verify --proof proof", "verify --pack pack"] {
            let anchored = |certificates: &str| {
                shell.json(&format!("{subject}{certificates}"))["timestamps"][0]["anchored"].clone()
            };
            assert_eq!(
                [anchored(""), anchored(" --tsa-cert root.pem"), anchored(" --tsa-cert other.pem --tsa-cert tsa.der")],
                [false, true, true]
            );
            shell.fails(&format!("{subject} --tsa-cert other.pem"), 1, " lead");
        }
    }
}

#[test]
fn a_reply_that_is_doctored_refused_or_about_something_else_is_not_recorded() {
    let shell = Shell::new();
    authority(&shell, P256, "sha256");
    shell.ok("timestamp --request request");
    openssl(&shell, REPLY);
    let mut reply = std::fs::read(shell.path("reply")).unwrap();
    let time = reply.windows(4).position(|bytes| bytes[0] == 0x18 && bytes[2..] == *b"20").unwrap();
    reply[time + 4] = b'1';
    std::fs::write(shell.path("reply"), reply).unwrap();
    shell.fails("timestamp --reply reply", 2, "not what the authority signed");
    for (digest, says) in [("sha256", "not about this log"), ("sha512", "the authority says")] {
        openssl(&shell, &format!("ts -query -data design.ifc -{digest} -cert -out request"));
        openssl(&shell, REPLY);
        shell.fails("timestamp --reply reply", 2, says);
    }
    shell.fails("timestamp --reply design.ifc", 2, "design.ifc: this is not an RFC 3161 reply");
    shell.fails("timestamp", 2, "--url");
    assert_eq!(shell.commits(), 1);
}

#[test]
fn an_authority_is_asked_over_http_and_may_not_replay_an_old_answer() {
    let (shell, listener) = (Shell::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    authority(&shell, P256, "sha256");
    let command = format!("timestamp --url http://{} --tsa-cert root.pem", listener.local_addr().unwrap());
    let answer = |afresh: bool| {
        let mut stream = BufReader::new(listener.accept().unwrap().0);
        let head: Vec<String> = stream
            .by_ref()
            .lines()
            .map(|line| line.unwrap().to_lowercase())
            .take_while(|line| !line.is_empty())
            .collect();
        let mut request =
            vec![0; head.iter().find_map(|line| line.strip_prefix("content-length: ")).unwrap().parse().unwrap()];
        stream.read_exact(&mut request).unwrap();
        assert!(head.contains(&"content-type: application/timestamp-query".into()));
        if afresh {
            std::fs::write(shell.path("request"), request).unwrap();
            openssl(&shell, REPLY);
        }
        let reply = std::fs::read(shell.path("reply")).unwrap();
        stream
            .get_mut()
            .write_all(
                &[format!("HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", reply.len()).as_bytes(), &reply].concat(),
            )
            .unwrap();
    };
    for (afresh, status, says) in [(true, 0, "CN=Clock says"), (false, 2, "does not answer the request")] {
        let child = shell
            .command(&command)
            .stdout(std::process::Stdio::piped())
            .stderr(std::process::Stdio::piped())
            .spawn()
            .unwrap();
        answer(afresh);
        let done = child.wait_with_output().unwrap();
        assert!(
            done.status.code() == Some(status)
                && String::from_utf8([done.stdout, done.stderr].concat()).unwrap().contains(says)
        );
    }
    assert_eq!(shell.commits(), 2);
}

#[test]
fn a_token_of_an_unknown_authority_does_not_spoil_that_of_a_known_one() {
    let shell = Shell::house();
    for _ in 0..2 {
        authority(&shell, P256, "sha256");
        shell.ok("timestamp --request request");
        openssl(&shell, REPLY);
        shell.ok("timestamp --reply reply");
    }
    assert_eq!(
        crate::support::column(&shell.json("verify --tsa-cert root.pem")["timestamps"], "anchored"),
        serde_json::json!([false, true])
    );
    shell.ok(&format!(
        "prove {} --tsa-cert root.pem -o proof",
        shell.json("history W-01")["states"][0]["event"].as_str().unwrap()
    ));
    assert_eq!(shell.json("verify --proof proof --tsa-cert root.pem")["timestamps"][0]["anchored"], true);
}
