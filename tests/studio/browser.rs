//! Headless Chromium, through the WebDriver protocol of `chromedriver`.

use super::server::{Process, announced, send, until};
use serde_json::{Value, json};
use std::process::{Command, Stdio};

const FLAGS: [&str; 8] = [
    "--headless",
    "--window-size=1200,900",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-dev-shm-usage",
];

pub struct Browser {
    port: u16,
    session: String,
    _driver: Process,
}

impl Browser {
    pub fn open(address: &str) -> Self {
        let driver = Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn();
        let mut driver = Process(driver.expect("chromedriver is on the path"));
        let port = announced(driver.0.stdout.take().unwrap(), "successfully on port ");
        let mut browser =
            Self { port: port.trim_end_matches('.').parse().unwrap(), session: String::new(), _driver: driver };
        // Chromium will not start as root with its sandbox.
        let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
        let flags: Vec<&str> = FLAGS.into_iter().chain(is_root.then_some("--no-sandbox")).collect();
        let wishes = json!({"goog:chromeOptions": {"args": flags}, "goog:loggingPrefs": {"browser": "SEVERE"}});
        let session = browser.command("", json!({"capabilities": {"alwaysMatch": wishes}}));
        browser.session = format!("/{}", session["sessionId"].as_str().unwrap());
        browser.go(address);
        browser.wait_for("the first picture", "return document.querySelector('#status').dataset.state !== 'draft'");
        browser
    }

    #[track_caller]
    fn command(&self, path: &str, body: Value) -> Value {
        let (line, host) = (format!("POST /session{}{path}", self.session), format!("Host: 127.0.0.1:{}", self.port));
        send(self.port, &line, &[&host], &body.to_string()).json()["value"].take()
    }

    pub fn go(&self, address: &str) {
        self.command("/url", json!({"url": address}));
    }

    /// The script is the body of a function, and may return a promise.
    #[track_caller]
    pub fn run(&self, script: &str, arguments: Value) -> Value {
        self.command("/execute/sync", json!({"script": script, "args": arguments}))
    }

    #[track_caller]
    pub fn wait_for(&self, what: &str, script: &str) {
        until(what, || self.run(script, json!([])) == true);
    }

    /// That of all that match and show.
    pub fn text(&self, selector: &str) -> String {
        let script = "return [...document.querySelectorAll(arguments[0])]
            .filter(element => element.checkVisibility()).map(element => element.textContent).join('\\n')";
        self.run(script, json!([selector])).as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn wait_for_text(&self, selector: &str, text: &str) {
        until(&format!("`{text}` in {selector}"), || self.text(selector).contains(text));
    }

    /// Of the frame that is up.
    pub fn pixel(&self, x: usize, y: usize) -> [u8; 3] {
        let script = "return [...document.querySelector('#picture').getContext('2d')
            .getImageData(arguments[0], arguments[1], 1, 1).data.slice(0, 3)]";
        serde_json::from_value(self.run(script, json!([x, y]))).unwrap()
    }

    #[track_caller]
    pub fn wait_for_color(&self, color: [u8; 3]) {
        until(&format!("the color {color:?}"), || self.pixel(0, 0) == color);
    }

    /// Moves a `mouse` or a `pen` through shares of an element's box, with its button down if there is a `pressure`.
    #[track_caller]
    pub fn point(&self, device: &str, selector: &str, path: &[[f64; 2]], pressure: Option<f64>) {
        let script = "const element = document.querySelector(arguments[0]);
            const box = element?.checkVisibility() && element.getBoundingClientRect();
            return box ? [box.x, box.y, box.width, box.height] : null";
        let mut found = None;
        until(selector, || {
            found = serde_json::from_value(self.run(script, json!([selector]))).unwrap();
            found.is_some()
        });
        let [left, top, width, height]: [f64; 4] = found.unwrap();
        let to = |[x, y]: &[f64; 2]| {
            let [x, y] = [left + x * width, top + y * height].map(|at| at.round() as i64);
            json!({"type": "pointerMove", "x": x, "y": y, "pressure": pressure.unwrap_or(0.0)})
        };
        let mut actions: Vec<Value> = path.iter().map(to).collect();
        if let Some(pressure) = pressure {
            actions.insert(1, json!({"type": "pointerDown", "button": 0, "pressure": pressure}));
            actions.push(json!({"type": "pointerUp", "button": 0}));
        }
        let source =
            json!({"type": "pointer", "id": device, "parameters": {"pointerType": device}, "actions": actions});
        self.command("/actions", json!({"actions": [source]}));
    }

    #[track_caller]
    pub fn drag(&self, selector: &str, path: &[[f64; 2]]) {
        self.point("mouse", selector, path, Some(0.5));
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.drag(selector, &[[0.5, 0.5]]);
    }

    /// Nothing was thrown, and nothing broke the content security policy.
    #[track_caller]
    pub fn assert_no_faults(&self) {
        let log = self.command("/se/log", json!({"type": "browser"}));
        let faults: Vec<_> = log.as_array().unwrap().iter().filter(|entry| entry["source"] != "network").collect();
        assert!(faults.is_empty(), "{faults:#?}");
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        send(self.port, &format!("DELETE /session{}", self.session), &[&format!("Host: 127.0.0.1:{}", self.port)], "");
    }
}
