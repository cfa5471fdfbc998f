import os
import re
import socket
import subprocess
import sys
import urllib.request

import pytest
import waitress.server

from tests.support import headloss

EXCLUSIVE = -5  # Windows's number for SO_EXCLUSIVEADDRUSE


@pytest.mark.skipif(not hasattr(socket, "SO_REUSEPORT"), reason="it stands in for Windows's way")
@pytest.mark.parametrize("answers", [True, False], ids=["serving", "still starting"])
def test_a_second_serve_never_shares_the_port(tmp_path, monkeypatch, answers):
    class Sharing(socket.socket):
        """On Windows, SO_REUSEADDR does what SO_REUSEPORT does elsewhere."""

        def setsockopt(self, level, option, value):
            if (level, option) == (socket.SOL_SOCKET, socket.SO_REUSEADDR):
                option = socket.SO_REUSEPORT
            if option != EXCLUSIVE:
                super().setsockopt(level, option, value)

    monkeypatch.setattr(socket, "socket", Sharing)
    monkeypatch.setattr(socket, "SO_EXCLUSIVEADDRUSE", EXCLUSIVE, raising=False)
    monkeypatch.setattr(waitress.server.BaseWSGIServer, "run", lambda server: server.close())
    with Sharing() as first:
        first.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        first.bind(("127.0.0.1", 0))
        if answers:
            first.listen()
        port = first.getsockname()[1]
        done = headloss("serve", "--port", port, "--out", tmp_path)
    assert (done.exit_code, done.stdout) == (1, "")
    assert f"port {port} cannot be used" in done.stderr.lower()


@pytest.mark.skipif(os.name == "nt", reason="start.command is a script for sh")
def test_the_launcher_serves_its_own_folder_and_opens_the_browser(tmp_path):
    work, browser = tmp_path / "lab (2026) é", tmp_path / "browser"
    headloss("init", work)
    browser.write_text('#!/bin/sh\necho "opened $1"\n')
    browser.chmod(0o755)
    variables = os.environ | {"BROWSER": str(browser)}
    launcher = [work / "start.command"]
    with subprocess.Popen(launcher, stdout=subprocess.PIPE, text=True, env=variables) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            assert server.stdout.readline() == f"opened {address}\n"
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"friction.xlsx" in direct.open(address).read()
        finally:
            server.terminate()


def test_the_launcher_for_windows_is_quoted_as_cmd_needs_and_replaces_none(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", r"C:\Users\Déwi (100%)\python.exe")
    (tmp_path / "start.command").write_text("mine")
    headloss("init", tmp_path)
    lines = (tmp_path / "start.bat").read_bytes().decode().split("\r\n")
    assert r'("C:\Users\Déwi (100%%)\python.exe" -m headloss serve' in lines[5]
    assert "chcp 65001" in lines[2]
    assert (tmp_path / "start.command").read_text() == "mine"
