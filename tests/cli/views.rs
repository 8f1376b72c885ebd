//! The report as a file, and the server's guards. A browser looks at both in `cargo xtask judges`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::common::{BINARY, Sandbox, assert_mentions, assert_same_model, column, rate};

fn report(page: &str) -> Value {
    serde_json::from_str(
        page.split("id=\"report\">")
            .nth(1)
            .unwrap()
            .split("</script>")
            .next()
            .unwrap(),
    )
    .unwrap()
}

#[test]
fn a_report_is_one_page_in_which_names_stay_text() {
    let s = Sandbox::with_house();
    let name = "</script><img src=x onerror=alert(1)><!--";
    s.edit("house.ifc", "remove [<Side window>];");
    s.replace("house.ifc", "'North wall'", &format!("'{name}'"));
    s.ok("diff --html ../report.html");
    let page = s.read("../report.html");
    assert!(
        !page.contains("<img")
            && page.contains("default-src 'none'")
            && page.contains("connect-src 'none'")
    );
    let report = report(&page).to_string();
    assert_mentions(&report, &[name, "Side window", "\"unmeshed\":0"]);
}

struct Served(Child, String, String);

impl Served {
    fn start(s: &Sandbox) -> Self {
        let mut child = s
            .command(BINARY, "view")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let (host, token) = line
            .split(' ')
            .nth(1)
            .unwrap()
            .trim_start_matches("http://")
            .split_once("/?")
            .unwrap();
        Self(child, host.to_owned(), token.to_owned())
    }

    fn send(&self, start: &str, headers: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.1).unwrap();
        let mut answer = String::new();
        write!(
            stream,
            "{start} HTTP/1.0\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}",
            body.len()
        )
        .unwrap();
        stream.read_to_string(&mut answer).unwrap();
        (
            answer[9..12].parse().unwrap(),
            answer.split_once("\r\n\r\n").unwrap().1.to_owned(),
        )
    }

    fn call(&self, body: Value) -> (u16, Value) {
        let (status, answer) = self.send(
            &format!("POST /api?{}", self.2),
            &format!("Host: {0}\r\nOrigin: http://{0}", self.1),
            &body.to_string(),
        );
        (status, serde_json::from_str(&answer).unwrap())
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
fn the_server_answers_only_its_own_page() {
    let s = Sandbox::with_house();
    let served = Served::start(&s);
    let page = format!("GET /?{}", served.2);
    let host = format!("Host: {}", served.1);
    assert!(served.1.starts_with("127.0.0.1:"));
    assert_eq!(served.send(&page, &host, "").0, 200);
    assert_eq!(served.send("GET /", &host, "").0, 403);
    assert_eq!(served.send("GET /?token=0", &host, "").0, 403);
    assert_eq!(served.send(&page, "Host: planning.example", "").0, 403);
    assert_eq!(
        served
            .send(
                &page,
                &format!("{host}\r\nOrigin: http://planning.example"),
                ""
            )
            .0,
        403
    );
    assert_eq!(
        served
            .send(&format!("GET /house.ifc?{}", served.2), &host, "")
            .0,
        404
    );
    assert_eq!(served.call(json!({"call": "format-disk"})).0, 400);
}

#[test]
fn a_merge_through_the_server_reaches_the_disk_only_when_it_is_finished() {
    let s = Sandbox::with_variants(&rate("North wall", "F60"), &rate("North wall", "F90"));
    let served = Served::start(&s);
    let before = s.read("house.ifc");
    let (_, state) = served.call(json!({"call": "start-merge", "branch": "other"}));
    assert_eq!(column(&state["steps"], "label"), ["A1", "B1"]);
    assert_eq!(
        served
            .call(json!({"call": "finish-merge", "message": ""}))
            .0,
        400
    );
    let (_, state) = served.call(json!({"call": "steer", "input": "skip A1; apply B1;"}));
    assert_eq!(
        (column(&state["steps"], "state"), s.read("house.ifc")),
        (vec!["skipped", "applied"], before)
    );
    assert_eq!(
        served
            .call(json!({"call": "finish-merge", "message": "Take F90"}))
            .1["outcome"],
        "merged"
    );
    assert_same_model(s.read("house.ifc"), s.ok("cat other:house.ifc"));
}
