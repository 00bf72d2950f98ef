//! Invitations, sessions and scenes, over a socket. `tests/test_story.py` uses them in a browser.

use serde_json::{Value, json};

use crate::support::Shell;
use crate::support::model::{Form, Part, file, walls};
use crate::support::server::{Reply, Server};

fn code_in(link: &str) -> &str {
    link.trim().rsplit('#').next().unwrap()
}

fn join(server: &Server, body: &Value) -> Reply {
    server.send("POST /join", &[], &body.to_string())
}

fn cookie_of(reply: &Reply) -> String {
    format!("Cookie: {}", reply.head.split("set-cookie: ").nth(1).unwrap().split(';').next().unwrap())
}

fn key_of(shell: &Shell, name: &str) -> String {
    phaselog::PublicKey::parse(&shell.ok(&format!("key show --key {name}"))).unwrap().to_string()
}

#[test]
fn an_invitation_works_once_and_its_session_only_reads_and_ends_with_its_key() {
    let shell = Shell::house();
    let server = Server::start(&shell, "--public-url https://log.example");
    let link = shell.ok("invite Client --role approver");
    let code = code_in(&link);
    for path in ["/join", "/join/assets/page.js"] {
        assert!(!server.get(path).text().contains("House"));
    }
    join(&server, &json!({"code": "guess"})).expect(404);
    assert_eq!(join(&server, &json!({"code": code})).json()["project"], "House");
    let owner = shell.json("key list")["keys"][0]["key"].clone();
    join(&server, &json!({"code": code, "key": owner})).expect(400);

    let keys = ["a", "b", "c", "d"].map(|name| key_of(&shell, name));
    let attempt = |key: &String| join(&server, &json!({"code": code, "key": key}));
    let replies = std::thread::scope(|scope| {
        keys.each_ref().map(|key| scope.spawn(|| attempt(key))).map(|it| it.join().unwrap())
    });
    let [winner] = Vec::from_iter(replies.iter().filter(|it| it.status == 200))[..] else {
        panic!("not just one has joined")
    };
    assert!(winner.head.contains("HttpOnly; SameSite=Lax; Secure"));
    assert_eq!(shell.json("key list")["keys"][1]["roles"], json!(["approver"]));
    join(&server, &json!({"code": code})).expect(404);

    let (cookie, commits) = (cookie_of(winner), shell.commits());
    assert!(server.send("GET /", &[&cookie], "").expect(200).text().contains("Waiting for you"));
    let as_token = format!("Authorization: Bearer {}", cookie.rsplit('=').next().unwrap());
    for header in [&cookie, &as_token] {
        server.send(&format!("POST {}/topics", server.project()), &[header], r#"{"title": "x"}"#).expect(401);
    }
    server.send("POST /sign", &[&cookie, "Phaselog-Secret: guess"], "").expect(403);
    assert_eq!(shell.commits(), commits);
    shell.ok("key revoke Client");
    for line in ["GET /", "GET /api/v1", "GET /view/scene", "POST /check"] {
        assert!(!server.send(line, &[&cookie], "").expect(401).text().contains("House"), "{line}");
    }
}

#[test]
fn only_an_admin_invites_and_only_while_they_are_one() {
    let shell = Shell::house();
    shell.enrol("Firm", "author");
    shell.enrol("Manager", "admin");
    shell.fails("invite Friend --key Firm", 2, "only an admin");
    shell.fails("invite Friend --role admin --model walls", 2, "cannot be limited");
    let [first, second] = ["One", "Two"].map(|name| shell.ok(&format!("invite {name} --key Manager")));
    let (server, commits) = (Server::start(&shell, "--public-url https://log.example"), shell.commits());
    // The server's key is an admin's too, but it did not invite.
    let waiting = join(&server, &json!({"code": code_in(&first), "key": key_of(&shell, "one")}));
    assert_eq!((waiting.json()["step"].clone(), shell.commits()), (json!("waiting"), commits));
    server.send("GET /", &[&cookie_of(&waiting)], "").expect(200);
    shell.ok("key revoke Manager");
    server.send("GET /", &[&cookie_of(&waiting)], "").expect(401);
    join(&server, &json!({"code": code_in(&second)})).expect(404);

    // What was signed for the log says nothing to the server.
    shell.ok("submit --to sound approve commit:2");
    let sound = std::fs::read(shell.path("sound")).unwrap();
    server.send_bytes("POST /join/again", &[], &sound).expect(403);
    server.send_bytes("POST /invitations", &[&server.bearer()], &sound).expect(400);
    server.send_bytes("POST /preview", &[&server.bearer()], &sound).expect(400);
}

#[test]
fn a_scene_sends_each_mesh_once_and_a_step_only_what_differs() {
    let (shell, mut all) = (Shell::new(), walls(40));
    all[1].size[0] = 900.0;
    all[2] = Part { form: Form::Round(12), ..all[2].clone() };
    shell.write("a.ifc", file(&all).bytes());
    all[0].at[1] += 500.0;
    all.pop();
    shell.write("b.ifc", file(&all).bytes());
    shell.ok("import a.ifc --phase design --model walls --from Mason");
    shell.ok("import design.ifc --phase design --model house --from Architect");
    shell.ok("import b.ifc --phase design --model walls --from Mason");
    let server = Server::start(&shell, "");
    let scene = |query: &str| server.get(&format!("/view/scene?{query}")).json();
    let shapes = |scene: &Value| scene[1].as_array().unwrap().clone();

    let first = scene("at=commit:2");
    let keys =
        std::collections::BTreeSet::from_iter(shapes(&first).iter().map(|it| it[1][0][0].as_str().unwrap().to_owned()));
    assert!(shapes(&first).len() == 40 && keys.len() == 2, "{keys:?}");
    let asked = Vec::from_iter(keys.iter().flat_map(|key| hex::decode(key).unwrap()));
    let meshes = server.send_bytes("POST /view/meshes?at=commit:2", &[], &asked).expect(200);
    assert!((300..1000).contains(&meshes.body.len()));
    server.send_bytes("POST /view/meshes?at=commit:2", &[], &[0; 8]).expect(404);

    let had = scene("at=commit:3");
    let step = scene(&format!("at=commit:4&delivery=4&have={}", had[0]["token"].as_str().unwrap()));
    let mut told = Vec::from_iter(shapes(&step).iter().map(|it| format!("{} {}", it[0][1], it[0][4]).replace('"', "")));
    told.sort();
    assert_eq!(told, ["earlier Mason", "moved Mason", "removed Mason"]);
    assert_eq!(shapes(&scene("at=commit:4&delivery=4&have=forgotten")).len(), 49);
    assert!(server.get("/3d?at=commit:4").text().contains("previous delivery of its model, a.ifc"));
}

#[test]
fn a_late_design_revision_waits_for_its_review_and_what_is_rejected_for_its_author() {
    let shell = Shell::house();
    let server = Server::start(&shell, "");
    let [author, approver] = [("anna", "author"), ("client", "approver")].map(|(name, role)| {
        let link = shell.ok(&format!("invite {name} --role {role}"));
        cookie_of(&join(&server, &json!({"code": code_in(&link), "key": key_of(&shell, name)})))
    });
    let waiting = |cookie: &str| {
        let page = server.send("GET /", &[cookie], "").text();
        page.split("Waiting for you").nth(1).unwrap().split("</section>").next().unwrap().to_owned()
    };
    shell.write("late.ifc", shell.read("as-built.ifc"));
    let commit = shell.json("import late.ifc --phase design --key anna")["commit"].clone();
    assert!(waiting(&approver).contains("late.ifc"));
    shell.ok(&format!("reject commit:{commit} --key client -m Thin"));
    shell.ok("milestone add tender --approvals 1 --key anna");
    shell.ok("reject tender --key client -m Early");
    assert!(["late.ifc", "Thin", "the milestone tender", "Early"].iter().all(|it| waiting(&author).contains(it)));
}
