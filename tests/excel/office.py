"""A headless LibreOffice, driven over UNO, that stands in for Excel."""

import builtins
import contextlib
import functools
import os
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from pathlib import Path

import pytest

_DEBIAN_PACKAGES = "/usr/lib/python3/dist-packages"
_START_SECONDS = 120


@functools.cache
def load_uno():
    """The `uno` module, which Debian installs for the system's Python alone."""
    plain_import = builtins.__import__
    sys.path.append(_DEBIAN_PACKAGES)
    try:
        import uno
    except ImportError as error:
        pytest.skip(f"LibreOffice's uno module cannot be imported ({error})")
    finally:
        sys.path.remove(_DEBIAN_PACKAGES)
        # uno hooks every import in the process. Its getClass and getConstantByName do the same job.
        builtins.__import__ = plain_import
    return uno


def properties(**values):
    make = load_uno().createUnoStruct
    return tuple(make("com.sun.star.beans.PropertyValue", key, 0, value, 0) for key, value in values.items())


class Office:
    def __init__(self, context):
        self.context = context
        self.desktop = self.service("com.sun.star.frame.Desktop")

    def service(self, name):
        return self.context.ServiceManager.createInstanceWithContext(name, self.context)

    def open(self, path, *, macros=False):
        """The UNO document."""
        mode = "ALWAYS_EXECUTE_NO_WARN" if macros else "NEVER_EXECUTE"
        allowed = load_uno().getConstantByName(f"com.sun.star.document.MacroExecMode.{mode}")
        options = properties(Hidden=True, MacroExecutionMode=allowed)
        document = self.desktop.loadComponentFromURL(Path(path).resolve().as_uri(), "_blank", 0, options)
        assert document is not None, f"LibreOffice cannot open {path}"
        return document


@contextlib.contextmanager
def start_office(soffice, environment=None):
    """An Office with a profile and a pipe of its own. `environment` is added to this process's."""
    load_uno()
    pipe = f"pipe,name=sdom_xl_{uuid.uuid4().hex};urp;"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        command = [soffice, f"-env:UserInstallation={Path(profile).as_uri()}", f"--accept={pipe}"]
        process = subprocess.Popen(
            [*command, "--headless", "--norestore", "--nologo", "--nodefault"],
            env={**os.environ, **{key: str(value) for key, value in (environment or {}).items()}},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
        office = None
        try:
            office = Office(_connect(pipe, process))
            yield office
        finally:
            _stop(office, process)


def _connect(pipe, process):
    uno = load_uno()
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(uno.getClass("com.sun.star.connection.NoConnectException")):
            return resolver.resolve(f"uno:{pipe}StarOffice.ComponentContext")
        time.sleep(0.1)
    raise RuntimeError("LibreOffice did not start")


def _stop(office, process):
    # Asking first lets it remove its pipes. The bridge may break before the answer comes.
    with contextlib.suppress(Exception):
        office.desktop.terminate()
        process.wait(5)
    # soffice is a launcher, so the whole group has to go.
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()
