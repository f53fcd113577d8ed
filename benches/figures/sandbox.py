"""A sandbox whose nodes are this script's own processes, so that it can weigh and restart them."""
import json
import os
import signal
import subprocess
import tempfile
import time
import urllib.request
from pathlib import Path

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Sandbox:
    def __init__(self, binary, *flags, nodes=3, base_port=7900, client=None, config=""):
        """`flags` are for `dev`, `config` is added to each node's, and `client` is another build to run `bench`."""
        self.binary, self.client = binary, client or binary
        self.temporary = tempfile.TemporaryDirectory(prefix="eppcluster-figures-")
        self.folder = Path(self.temporary.name) / "sandbox"
        self.profile = self.folder / "profile.toml"
        self.run("dev", "--dir", self.folder, "--nodes", nodes, "--base-port", base_port, "--init-only", *flags)
        self.description = json.loads((self.folder / "dev.json").read_text())
        self.nodes = self.description["nodes"]
        self.processes = {}
        self.configure(config)

    def configure(self, text):
        for node in self.nodes:
            with open(node["config"], "a") as config:
                config.write(f"\n{text}\n")

    def __enter__(self):
        try:
            self.start(range(len(self.nodes)))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop(list(self.processes), signal.SIGKILL)
        self.temporary.cleanup()

    def spawn(self, *arguments):
        """Starts a command, and returns a function that waits for its result."""
        out, errors = tempfile.TemporaryFile(), tempfile.TemporaryFile()
        command = [self.client if arguments[0] == "bench" else self.binary, "--profile", self.profile, "--json", *arguments]
        process = subprocess.Popen(list(map(str, command)), stdout=out, stderr=errors)

        def result(meanwhile=None):
            try:
                while meanwhile and process.poll() is None:
                    meanwhile()
                failed = process.wait()
            finally:
                process.kill()
            out.seek(0), errors.seek(0)
            if failed:
                raise RuntimeError(f"{arguments} failed: {errors.read()[-2000:].decode(errors='replace')}")
            return json.load(out)
        return result

    def run(self, *arguments):
        return self.spawn(*arguments)()

    def bench(self, *arguments):
        """Each workload's figures, by its name. No command may have failed."""
        report = self.run("bench", *arguments)
        for each in report["workloads"]:
            if each["unanswered"] or each["unsent"] or each["refused"] and each["workload"] != "drop-catch":
                raise RuntimeError(f"{arguments}: {each['codes']}, {each['unanswered']} unanswered, {each['unsent']} unsent")
        if report.get("idle") and report["idle"]["alive"] < report["idle"]["opened"]:
            raise RuntimeError(f"{arguments}: {report['idle']}")
        return {each["workload"]: each for each in report["workloads"]}

    def only(self, numbers):
        """The flags that have `bench` connect to these nodes alone."""
        registrar, password = self.description["registrars"][0], self.folder / "password"
        password.write_text(registrar["password"])
        servers = [flag for number in numbers for flag in ["--server", self.nodes[number]["epp"]]]
        return [*servers, "--ca", self.description["ca"], "--cert", registrar["cert"], "--key", registrar["key"],
                "--registrar", registrar["id"], "--password-file", password]

    def start(self, numbers, environment=None):
        """Returns the seconds until each of them can serve."""
        began = time.monotonic()
        for number in numbers:
            with open(self.folder / f"{number}.log", "a") as log:
                command = [self.binary, "serve", "--config", self.nodes[number]["config"]]
                self.processes[number] = subprocess.Popen(command, stderr=log, env=os.environ | (environment or {}))
        for number in numbers:
            while not self.is_ready(number):
                if self.processes[number].poll() is not None or time.monotonic() > began + 600:
                    raise RuntimeError((self.folder / f"{number}.log").read_text()[-2000:])
                time.sleep(0.05)
        return time.monotonic() - began

    def is_ready(self, number):
        try:
            with DIRECT.open(f"http://{self.nodes[number]['metrics']}/readyz", timeout=2):
                return True
        except OSError:
            return False

    def stop(self, numbers, how):
        for number in numbers:
            self.processes[number].send_signal(how)
        for number in numbers:
            self.processes.pop(number).wait()

    def resident_mib(self, field="VmRSS"):
        """Of each node. The field VmHWM is the most that it has had."""
        def of(process):
            lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
            return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024
        return [of(process) for process in self.processes.values()]

    def disk_mib(self, part=""):
        """Of the node that has most."""
        def size(path):
            try:
                return os.stat(path).st_blocks * 512
            except FileNotFoundError:
                return 0
        def of(node):
            tree = os.walk(Path(node["data"]) / part)
            return sum(size(Path(folder) / name) for folder, _, names in tree for name in names) / 2**20
        return max(map(of, self.nodes))

    def cpu_seconds(self):
        """Of all nodes together."""
        stats = [Path(f"/proc/{process.pid}/stat").read_text().rsplit(")")[-1].split() for process in self.processes.values()]
        return sum(int(stat[11]) + int(stat[12]) for stat in stats) / os.sysconf("SC_CLK_TCK")

    def thread_seconds(self):
        """The CPU time of each thread of the first node, by its id."""
        tasks = Path(f"/proc/{self.processes[0].pid}/task").iterdir()
        return {task.name: int((task / "schedstat").read_text().split()[0]) / 1e9 for task in tasks if task.exists()}

    def metric(self, name):
        """Its sum over all nodes and labels."""
        lines = [line for node in self.nodes for line in DIRECT.open(f"http://{node['metrics']}/metrics").read().decode().splitlines()]
        return sum(float(line.split()[-1]) for line in lines if line.split("{")[0].split(" ")[0] == name)

    def records_mib(self):
        """What the registry holds, with its history: the size of a backup."""
        backup = self.folder / "backup"
        self.run("backup", backup)
        size = backup.stat().st_size
        backup.unlink()
        return size / 2**20
