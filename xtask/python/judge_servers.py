"""Shares a project through real git servers on loopback: `git daemon`, `git http-backend`, and git's side of SSH."""

import base64
import json
import os
import shutil
import socket
import subprocess
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import judging
from judging import Sandbox

HOUSE = Path(__file__).parents[2] / "fixtures" / "house.ifc"
received: list[int] = []


def configure(root: Path, key: str, value: str) -> None:
    subprocess.run(["git", "config", "--file", str(root / ".gitconfig"), key, value], check=True)


@contextmanager
def daemon(root: Path) -> Iterator[str]:
    def serve() -> None:
        command = ["git", "daemon", "--inetd", "--export-all", "--enable=receive-pack", f"--base-path={root}"]
        while True:
            try:
                connection, _ = listener.accept()
            except OSError:
                return
            with connection:
                subprocess.Popen(command, stdin=connection.fileno(), stdout=connection.fileno())

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        yield f"git://127.0.0.1:{listener.getsockname()[1]}/hub.git"


@contextmanager
def http(root: Path) -> Iterator[str]:
    """It asks for a password, which only the user's credential helper knows."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            if self.headers.get("Authorization") != f"Basic {base64.b64encode(b'planner:word').decode()}":
                self.wfile.write(b"HTTP/1.0 401 Who\r\nWWW-Authenticate: Basic\r\n\r\n")
                return
            received.append(len(body))
            path, _, query = self.path.partition("?")
            headers = {f"HTTP_{name.upper().replace('-', '_')}": value for name, value in self.headers.items()}
            request = {
                "REQUEST_METHOD": self.command,
                "PATH_INFO": path,
                "QUERY_STRING": query,
                "REMOTE_USER": "planner",
            }
            served = {"GIT_PROJECT_ROOT": str(root), "GIT_HTTP_EXPORT_ALL": "1", "PATH": os.environ["PATH"]}
            environment = {**headers, **request, **served, "CONTENT_TYPE": self.headers.get("Content-Type", "")}
            answer = subprocess.run(["git", "http-backend"], input=body, env=environment, capture_output=True)
            self.wfile.write(b"HTTP/1.0 200 OK\r\n" + answer.stdout)

        do_POST = do_GET

    configure(root, "credential.helper", "!f() { echo username=planner; echo password=word; }; f")
    configure(root, "http.postBuffer", "100m")
    configure(root, "http.proxy", "")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/hub.git"
        server.shutdown()


@contextmanager
def ssh(root: Path) -> Iterator[str]:
    """In place of SSH, a command starts the server's side of git on this machine."""
    configure(root, "core.sshCommand", 'f() { sh -c "$2"; }; f')
    configure(root, "ssh.variant", "simple")
    yield f"planner@localhost:{root}/hub.git"


SERVERS = {"git daemon": daemon, "git http-backend": http, "ssh": ssh}


def race(sandbox: Sandbox, office: int) -> None:
    line = [str(sandbox.binary), "-C", f"../{office}", "push"]
    while (status := sandbox.run(line)).returncode:
        if status.returncode != 1 or "tenon pull" not in status.stdout:
            raise judging.CommandFailed(f"a push ended with {status}")
        sandbox.tenon("-C", f"../{office}", "pull")


def judge(sandbox: Sandbox, case: str) -> Iterator[str]:
    root = sandbox.folder.parent
    subprocess.run(["git", "init", "--quiet", "--bare", str(root / "hub.git")], check=True)
    with SERVERS[case](root) as address:
        shutil.copy(HOUSE, sandbox.folder)
        for line in ("init", "commit -m Start", "release create tender", f"remote add origin {address}", "push"):
            sandbox.tenon(*line.split())
        for office in range(8):
            sandbox.tenon("clone", address, f"../{office}")
            (root / f"{office}/{office}.txt").write_text("work")
            for line in ("commit -m Work", f"release approve tender --reason {office}"):
                sandbox.tenon("-C", f"../{office}", *line.split())
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda office: race(sandbox, office), range(8)))
        sandbox.tenon("pull")
        log = json.loads(sandbox.tenon("--json", "release", "show", "tender"))["log"]
        if len(list(sandbox.folder.glob("*.txt"))) != 8 or len(log) != 9:
            yield "work or approvals were lost"
        if (root / "7/house.ifc").read_bytes() != HOUSE.read_bytes():
            yield "a clone has other bytes"

        max((sandbox.folder / ".tenon/objects/pack").iterdir(), key=lambda path: path.stat().st_size).unlink()
        sandbox.tenon("verify", status=1)
        sandbox.tenon("verify", "--repair")
        if case == "git http-backend":
            yield from one_edit(sandbox)
    subprocess.run(
        ["git", "--git-dir", str(root / "hub.git"), "fsck", "--strict", "--no-dangling"],
        check=True,
        capture_output=True,
    )


def one_edit(sandbox: Sandbox) -> Iterator[str]:
    """Counts the bytes that reach the server."""
    suite = sandbox.corpus.parent / "acceptance"
    big = sandbox.folder.parent / "big"
    subprocess.run([suite / "python", suite / "big_model.py", "50", big], check=True)
    for version in ("base", "ours"):
        shutil.copy(big / f"{version}.ifc", sandbox.folder / "big.ifc")
        sandbox.tenon("commit", "-m", version)
        received.clear()
        sandbox.tenon("push")
    print(f"         one edit of the large model sent {sum(received)} bytes")
    if not 0 < sum(received) < 100_000:
        yield "that is over the limit"


if __name__ == "__main__":
    judging.main(SERVERS, judge)
