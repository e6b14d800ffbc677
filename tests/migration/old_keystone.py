"""Makes a Keystone in the current folder, and serves it on 127.0.0.1 at the given port.

Its database is at the URL in `DATABASE`, or else SQLite.
Any lines after the administrator's password are added to its configuration.
"""

import os
import subprocess
import sys
from pathlib import Path
from wsgiref.simple_server import make_server

# Keystone reads the command line too.
(port, admin_password, *lines), sys.argv[1:] = sys.argv[1:], []
here = Path.cwd()
database = os.environ.get("DATABASE", f"sqlite:///{here}/keystone.db")
config = here / "keystone.conf"
config.write_text(f"""
[database]
connection = {database}
[auth]
methods = password,token,totp
[cache]
enabled = false
[identity]
password_hash_rounds = 4
[fernet_tokens]
key_repository = {here}/keys
[fernet_receipts]
key_repository = {here}/keys
[credential]
key_repository = {here}/keys
""")
for words in [
    ["db_sync"],
    ["fernet_setup", f"--keystone-user={os.getuid()}", f"--keystone-group={os.getgid()}"],
    ["bootstrap", f"--bootstrap-password={admin_password}"],
]:
    subprocess.run(["keystone-manage", f"--config-file={config}", *words], check=True)
# These are for the users who come after the administrator.
with config.open("a") as more:
    more.write("\n".join(lines))

os.environ["OS_KEYSTONE_CONFIG_FILES"] = str(config)
from keystone.wsgi.api import application

make_server("127.0.0.1", int(port), application).serve_forever()
