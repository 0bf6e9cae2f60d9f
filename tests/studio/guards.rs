//! What the server refuses. Every request goes to the test's own server, whatever its headers name.

use super::FLAT;
use super::server::{Server, exchange, send};
use crate::common::Project;
use serde_json::json;
use std::net::{Ipv4Addr, TcpListener};

fn serving() -> (Project, Server) {
    let project = Project::new();
    project.write("g.ron", FLAT);
    let server = Server::start(&project);
    (project, server)
}

#[test]
fn a_foreign_host_or_origin_is_refused_even_with_the_token() {
    let (_project, server) = serving();
    let (port, host, token) = (server.port, server.host(), format!("Authorization: Bearer {}", server.token));
    let statuses = |headers: &[&str]| {
        let headers = [headers, &[&token]].concat();
        ["GET /", "POST /api/outline", "POST /api/write/undo"].map(|line| send(port, line, &headers, "{}").status)
    };
    assert_eq!(statuses(&[&host, &format!("Origin: http://127.0.0.1:{port}")]), [200; 3]);
    assert_eq!(statuses(&[&format!("Host: localhost:{port}")]), [200; 3]);
    for foreign in [format!("site.example:{port}"), format!("localhost.example:{port}"), "127.0.0.1".to_owned()] {
        assert_eq!(statuses(&[&format!("Host: {foreign}")]), [403; 3], "{foreign}");
        assert_eq!(statuses(&[&host, &format!("Origin: http://{foreign}")]), [403; 3], "{foreign}");
    }
    assert_eq!(statuses(&[&host, "Origin: null"]), [403; 3]);
    assert_eq!(statuses(&[&host, "Host: site.example"]), [403; 3]);
    assert_eq!(statuses(&[]), [403; 3]);
}

#[test]
fn no_write_goes_without_the_token() {
    let (project, server) = serving();
    let version = &server.call("outline", json!({})).json()["version"];
    let keep = json!({"name": "level", "value": 1, "version": version});
    for token in ["", &server.token[..31], &format!("{}0", server.token), &Server::start(&project).token] {
        for call in ["param", "gesture", "drawing", "undo", "redo"] {
            let headers = [server.host(), format!("Authorization: Bearer {token}")];
            let headers = &[&*headers[0], &headers[1]][..if token.is_empty() { 1 } else { 2 }];
            assert_eq!(send(server.port, &format!("POST /api/write/{call}"), headers, &keep.to_string()).status, 401);
        }
    }
    assert_eq!(project.read("g.ron"), FLAT.as_bytes());
    assert_eq!(server.call("write/param", keep).status, 200);
}

#[test]
fn a_request_has_a_bounded_size() {
    let (_project, server) = serving();
    let start = format!("POST /api/outline HTTP/1.1\r\n{}\r\n", server.host());
    let status = |rest: String| exchange(server.port, format!("{start}{rest}").as_bytes()).status;
    let padded = |length: usize| format!("{{}}{}", " ".repeat(length - 2));
    assert_eq!(status(format!("Content-Length: {}\r\n\r\n{}", 1 << 20, padded(1 << 20))), 200);
    assert_eq!(status(format!("Content-Length: {}\r\n\r\n", (1 << 20) + 1)), 413);
    assert_eq!(status(format!("Transfer-Encoding: chunked\r\n\r\n100001\r\n{}", padded(0x100001))), 413);
    assert_eq!(status(format!("Padding: {}\r\n\r\n", "x".repeat(200_000))), 431);
    assert_eq!(server.call("picture", json!({"frame": "seven"})).status, 400);
    assert_eq!(server.call("picture", json!({"camera": {"position": [0, 0, 0], "target": [0, 0, 0]}})).status, 400);
}

#[test]
fn no_file_is_served_or_read_by_its_path() {
    let (project, server) = serving();
    let secret = project.write("secret.js", "the secret").display().to_string();
    for path in ["/g.ron", "/g.png", "/secret.js", "/../secret.js", "/%2e%2e/secret.js", &format!("/{secret}")] {
        assert_eq!(send(server.port, &format!("GET {path}"), &[&server.host()], "").status, 404, "{path}");
    }
    let page = send(server.port, "GET /", &[&server.host()], "");
    assert!(page.head.contains("default-src 'self'") && !page.text().contains(&server.token));

    image::RgbImage::from_pixel(4, 4, image::Rgb([0, 255, 0])).save(project.path("secret.png")).unwrap();
    let node = "Texture(path: \"secret.png\")";
    assert_eq!(server.picture(json!({"params": {"tint": node}})), server.picture(json!({})));
    assert_eq!(server.call("picture", json!({"node": node})).status, 422);
}

#[test]
fn a_busy_port_is_an_error_if_it_was_asked_for_and_else_skipped() {
    let (project, taken) = (Project::new(), TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap());
    project.write("g.ron", FLAT);
    let port = taken.local_addr().unwrap().port().to_string();
    assert!(project.run(&["watch", "g.ron", "--port", &port], 1).contains(&format!("port {port} is in use")));
    let [first, second] = [(); 2].map(|()| Server::with(&project, &["g.ron"]));
    assert!(first.port != second.port && [first.port, second.port].iter().all(|port| (8484..8584).contains(port)));
}
