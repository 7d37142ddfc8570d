"""A throw-away PostgreSQL server on a private socket."""

import glob
import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

PASSWORD = "s3cret-Pa55"


def programs():
    """The folder that holds initdb, or None."""
    found = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default="")  # noqa: PTH207
    return Path(found).parent if found else None


class Server:
    def __init__(self, folder):
        self.folder = folder

    def url(self, database):
        return f"postgresql://ridgebase:{PASSWORD}@/{database}?host={self.folder}"

    def new_database(self, template="template1"):
        import psycopg

        name = f"lab_{uuid.uuid4().hex[:12]}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return self.url(name)

    def clone(self, url, folder):
        """A copy of the closed archive at a URL, which is quicker than migrating a new one."""
        import psycopg

        copy = self.new_database(url.rpartition("@/")[2].partition("?")[0])
        with psycopg.connect(copy) as connection:
            shutil.copytree(connection.execute("TABLE object_folder").fetchone()[0], folder)
            connection.execute("UPDATE object_folder SET path = %s", [str(folder)])
        return copy


@contextmanager
def throwaway_server():
    user = "postgres" if os.geteuid() == 0 else None  # initdb refuses root
    with tempfile.TemporaryDirectory(prefix="pg-", dir="/tmp") as folder:
        Path(folder, "password").write_text(PASSWORD)
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs() / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, capture_output=True)

        login = ("-U", "ridgebase", "-A", "scram-sha-256", f"--pwfile={folder}/password")
        run("initdb", *login, "-E", "UTF8", "--locale=C", "--no-sync")
        options = f"-k {folder} -c listen_addresses='' -c fsync=off"
        run("pg_ctl", "-w", "-l", f"{folder}/log", "-o", options, "start")
        try:
            yield Server(folder)
        finally:
            run("pg_ctl", "-m", "immediate", "stop")
