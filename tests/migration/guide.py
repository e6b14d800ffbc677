"""Runs the commands that the manual gives for a move."""

import os
import re
import subprocess
from pathlib import Path

MARIADB_PORT = int(os.environ["TEST_MARIADB"])


def block(page, heading, language="sh"):
    """The first block of code under a heading."""
    text = Path(f"docs/{page}.md").read_text()
    return re.search(rf"## {re.escape(heading)}\n.*?```{language}\n(.*?)```", text, re.DOTALL)[1]


def run(commands, folder, keystone_database="keystone", variables=None):
    """Gives the output. The commands' `mysql` reaches the tests' server."""
    client = f"mariadb --no-defaults -h 127.0.0.1 -P {MARIADB_PORT} -u root"
    mysql = f'mysql() {{ {client} "${{@/#keystone/{keystone_database}}}"; }}\n'
    options = {"cwd": folder, "env": os.environ | (variables or {}), "text": True}
    script = ["bash", "-eo", "pipefail", "-c", mysql + commands]
    return subprocess.run(script, check=True, stdout=subprocess.PIPE, **options).stdout
