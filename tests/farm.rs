//! Farm jobs, run by the real engines. Their frames must equal a local render's.
#![cfg(unix)]

use crate::common::Project;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

const AWKWARD: &str = "it's \"a\" $HOME `id` {{Param.X}} \\ ;";
const GRAPH: &str = r#"Graph(
    size: (64, 36),
    params: {"word": Text(), "map": Path()},
    nodes: {"map_color": Texture(path: Param("map")), "only": Matte(objects: Param("word"))},
    output: "pass.beauty * map_color + 0.3 * only",
)"#;

/// A shot whose every name and value is awkward, rendered locally into `local/`; and its job.
fn shot(engine: &str, frames: &str, more: &[&str]) -> (Project, String) {
    let project = Project::new();
    let (graph, map, word) =
        (format!("{}.ron", AWKWARD.replace('\\', "")), "map=a $b.png", format!("word={AWKWARD}, jug"));
    project.write(&graph, GRAPH);
    image::RgbImage::from_pixel(1, 1, [255, 200, 100].into()).save(project.path("a $b.png")).unwrap();
    let shared = [&[&graph, "--set", map, "--set", &word, "--camera", "turntable", "--frames", frames], more].concat();
    project.run(&[&["render", "-o", "local/f.####.png"], &shared[..]].concat(), 0);
    let mut command = project
        .command(&[&["job", "--for", engine, "--chunk", "4", "-o", "farm $x 'y'/f.####.png"], &shared[..]].concat());
    let job = String::from_utf8(command.assert().success().get_output().stdout.clone()).unwrap();
    (project, job)
}

fn frames_in(project: &Project, folder: &str) -> Vec<(String, Vec<u8>)> {
    let names = project
        .path(folder)
        .read_dir()
        .into_iter()
        .flatten()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut frames: Vec<_> = names
        .filter(|name| name.starts_with("f.") && name.ends_with(".png"))
        .map(|name| (name.clone(), project.read(&format!("{folder}/{name}"))))
        .collect();
    frames.sort();
    frames
}

fn farm_frames(project: &Project) -> Vec<(String, Vec<u8>)> {
    frames_in(project, "farm $x 'y'")
}

#[track_caller]
fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    let text = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{command:?}: {text}{}", String::from_utf8_lossy(&output.stderr));
    text
}

#[test]
fn the_slurm_script_hands_every_value_on_as_text() {
    let (project, script) = shot("slurm", "1-9:2,20", &[]);
    assert!(script.contains("#SBATCH --array=0-1\n"), "{script}");
    let script = project.write("job.sh", script);
    for task in ["0", "1"] {
        succeed(Command::new("bash").arg(&script).env("SLURM_ARRAY_TASK_ID", task).current_dir("/"));
    }
    assert!(farm_frames(&project).len() == 6 && farm_frames(&project) == frames_in(&project, "local"));
}

#[test]
fn a_template_keeps_to_the_formats_limits_however_long_a_value_is() {
    let project = Project::new();
    project.write("g.ron", r#"Graph(size: (4, 4), params: {"word": Text()}, output: 1)"#);
    let word = format!("--set=word={}", "{{a}}\n".repeat(300));
    let mut command = project.command(&["job", "g.ron", "--for", "openjd", "-o", "f.png", &word]);
    let template: serde_json::Value = serde_json::from_slice(&command.assert().success().get_output().stdout).unwrap();
    let mut arguments = template["steps"][0]["script"]["actions"]["onRun"]["args"].as_array().unwrap().iter();
    let mut text =
        arguments.find_map(|word| word.as_str().filter(|word| word.starts_with("--set"))).unwrap().to_owned();
    assert!(!text.contains(char::is_control) && !text.contains("{{a}}"));
    for parameter in template["parameterDefinitions"].as_array().unwrap() {
        let [name, value] = ["name", "default"].map(|field| parameter[field].as_str().unwrap());
        assert!(value.len() <= 1024);
        text = text.replace(&format!("{{{{Param.{name}}}}}"), value);
    }
    assert_eq!(text, word);
}

#[test]
#[ignore = "needs openjd"]
fn open_job_description_checks_runs_and_resumes() {
    let (project, template) = shot("openjd", "1-9:2,20-22", &["--threads", "1"]);
    let template = project.write("job.json", template);
    succeed(Command::new("openjd").arg("check").arg(&template));
    succeed(Command::new("openjd").arg("run").arg(&template));
    std::fs::remove_file(project.path("farm $x 'y'/f.0003.png")).unwrap();
    assert!(succeed(Command::new("openjd").arg("run").arg(&template)).contains("skipping 3 of 4 frames"));
    assert!(farm_frames(&project).len() == 8 && farm_frames(&project) == frames_in(&project, "local"));
}

/// A controller and two nodes on the loopback address, with a munge of their own.
struct Cluster {
    folder: Project,
    daemons: Vec<Child>,
}

impl Cluster {
    fn start() -> Self {
        let folder = Project::new();
        let listeners = [0; 3].map(|_| std::net::TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller, first, second] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let (root, user, host) = (
            folder.path("").display().to_string(),
            succeed(&mut Command::new("whoami")),
            succeed(Command::new("hostname").arg("-s")),
        );
        let (user, host) = (user.trim(), host.trim());
        // Nothing here uses cgroups, and this plugin asks nothing of the system until something does.
        folder.write("cgroup.conf", "CgroupPlugin=cgroup/v1\n");
        ["spool-one", "spool-two"].iter().for_each(|spool| std::fs::create_dir(folder.path(spool)).unwrap());
        folder.write(
            "slurm.conf",
            format!(
                "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={controller}\nSlurmUser={user}\nSlurmdUser={user}\n\
                 AuthType=auth/munge\nAuthInfo=socket={root}munge.socket\nProctrackType=proctrack/linuxproc\nTaskPlugin=task/none\n\
                 JobAcctGatherType=jobacct_gather/none\nMpiDefault=none\nStateSaveLocation={root}state\nSlurmdSpoolDir={root}spool-%n\n\
                 SlurmctldPidFile={root}controller.pid\nSlurmdPidFile={root}%n.pid\nSlurmctldLogFile={root}controller.log\n\
                 SlurmdLogFile={root}%n.log\nReturnToService=2\nSlurmdParameters=config_overrides\nSchedulerParameters=sched_interval=1\n\
                 NodeName=one NodeHostname={host} NodeAddr=127.0.0.1 Port={first} CPUs=1\n\
                 NodeName=two NodeHostname={host} NodeAddr=127.0.0.1 Port={second} CPUs=1\n\
                 PartitionName=all Nodes=one,two Default=YES State=UP\n"
            ),
        );
        let mut cluster = Self { folder, daemons: Vec::new() };
        succeed(cluster.command("mungekey").arg(format!("--keyfile={root}munge.key")));
        let files = [("socket", "socket"), ("key-file", "key"), ("pid-file", "pid"), ("seed-file", "seed")];
        let munge: Vec<String> = files.iter().map(|(flag, end)| format!("--{flag}={root}munge.{end}")).collect();
        cluster.launch("munged", &["--foreground", "--force", &munge[0], &munge[1], &munge[2], &munge[3]]);
        cluster.wait_until("munge starts", || cluster.folder.path("munge.socket").exists());
        cluster.launch("slurmctld", &["-D"]);
        cluster.launch("slurmd", &["-D", "-N", "one"]);
        cluster.launch("slurmd", &["-D", "-N", "two"]);
        cluster.wait_until("both nodes are idle", || {
            cluster.command("sinfo").args(["-h", "-t", "idle", "-o", "%D"]).output().unwrap().stdout == b"2\n"
        });
        cluster
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
        command.env("SLURM_CONF", self.folder.path("slurm.conf")).env("PATH", path).current_dir(self.folder.path(""));
        command
    }

    fn launch(&mut self, program: &str, arguments: &[&str]) {
        let daemon = self.command(program).args(arguments).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        self.daemons.push(daemon);
    }

    fn wait_until(&self, what: &str, is_so: impl Fn() -> bool) {
        let start = Instant::now();
        while !is_so() {
            let log = |name: &str| std::fs::read_to_string(self.folder.path(name)).unwrap_or_default();
            assert!(
                start.elapsed() < Duration::from_secs(60),
                "gave up waiting until {what}\n{}{}",
                log("controller.log"),
                log("one.log")
            );
            std::thread::sleep(Duration::from_millis(100));
        }
    }

    fn wait_for_the_queue(&self) {
        self.wait_until("the queue is empty", || succeed(self.command("squeue").arg("-h")).is_empty());
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        for daemon in self.daemons.iter_mut().rev() {
            daemon.kill().ok();
            daemon.wait().ok();
        }
    }
}

#[test]
#[ignore = "needs Slurm"]
fn slurm_renders_the_same_bytes_after_a_task_is_killed_and_run_again() {
    let ((project, script), cluster) = (shot("slurm", "1-12", &[]), Cluster::start());
    // While the file `hold` is there, the second task hangs after its first frame.
    let (hold, real) = (project.write("hold", ""), project.write("real.sh", &script));
    let holding = format!(
        "{}if [ $SLURM_ARRAY_TASK_ID = 1 ] && [ -e '{}' ]; then bash <(sed 's/5-8/5/' '{real}'); exec sleep 100; fi\nexec bash '{real}'\n",
        &script[..script.find("set -euo").unwrap()],
        hold.display(),
        real = real.display(),
    );
    let id = succeed(cluster.command("sbatch").arg("--parsable").arg(project.write("holding.sh", holding)));
    cluster.wait_until("all but three frames are there", || farm_frames(&project).len() == 9);
    succeed(cluster.command("scancel").args(["--signal=KILL", "--full", &format!("{}_1", id.trim())]));
    cluster.wait_for_the_queue();
    assert_eq!(farm_frames(&project).len(), 9);
    succeed(cluster.command("sbatch").arg(real));
    cluster.wait_for_the_queue();
    assert!(farm_frames(&project).len() == 12 && farm_frames(&project) == frames_in(&project, "local"));
}
