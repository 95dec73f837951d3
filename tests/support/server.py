"""`eegasr review` in a process of its own, and requests to it on loopback."""

import json
import os
import re
import subprocess
import sys
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlencode

from eegasr.recording.write import write_edf
from eegasr.simulate.recording import simulate_recording


def write_simulated(path, seed, seconds=60, notes=()):
    simulated = simulate_recording(seed, seconds)
    write_edf(Path(path), simulated.data, simulated.rate, simulated.labels, list(notes))


class Server:
    """It runs in `folder`, on a free port unless one is given."""

    def __init__(self, folder, *words, port=0, module="eegasr"):
        self._log = folder / "server.log"
        with self._log.open("w") as log:
            command = [sys.executable, "-m", module, "review", *words, "--no-browser", "--port", str(port)]
            env = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[2])}
            self.process = subprocess.Popen(
                command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=log, text=True
            )
        self.address = self.process.stdout.readline().strip()
        match = re.fullmatch(r"http://127\.0\.0\.1:(\d+)/\?token=(\w+)", self.address)
        assert match, f"It printed {self.address!r}, and has the status {self.process.poll()}:\n{self.log}"
        self.port, self.token = int(match[1]), match[2]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        assert "Traceback" not in self.log, self.log

    @property
    def log(self):
        return self._log.read_text()

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def at(self, path):
        """The address of a page, with the token."""
        return f"http://127.0.0.1:{self.port}{path}?token={self.token}"

    def request(self, path, body=None, headers=None, **query):
        """The status, the text and the headers of the answer. Without `headers`, it shows the token."""
        connection = HTTPConnection("127.0.0.1", self.port, timeout=120)
        headers = {"Authorization": f"token {self.token}"} if headers is None else headers
        address = f"{path}?{urlencode(query)}" if query else path
        connection.request("GET" if body is None else "POST", address, body and json.dumps(body), headers)
        answer = connection.getresponse()
        text = answer.read().decode()
        connection.close()
        return answer.status, text, answer.headers

    def page(self, recording):
        """The data of a recording's page, with its events."""
        text = self.request(f"/recordings/{recording}")[1]
        data, events = map(json.loads, re.findall(r'id="page-(?:data|events)"[^>]*>(.*?)</script>', text))
        return data | {"events": events}

    def decide(self, recording, reader, labels, time=1):
        """Give the first events these labels, as the page does. Returns the status and the answer."""
        page = self.page(recording)
        common = {"reader": f"id of {reader}", "time": time, "was": "", "text": "", "cells": []}
        decisions = [
            common
            | {"kind": "event", "id": event["id"], "was": event["label"]}
            | {"cells": [[*part, label or event["label"]] for part in event["parts"]]}
            for event, label in zip(page["events"], labels, strict=False)
        ]
        name = common | {"kind": "name", "id": "name", "text": reader}
        body = {"reader": name, "version": "", "fingerprint": page["fingerprint"], "decisions": decisions}
        return self.request("/api/decisions", body, recording=recording)[:2]
