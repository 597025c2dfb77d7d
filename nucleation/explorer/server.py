"""The explorer's HTTP server. It listens on loopback, needs a token, and draws one view at once."""

import json
import logging
import secrets
import select
import socket
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib.resources import files

from nucleation.explorer.figure_commands import figure_commands
from nucleation.explorer.inspection import inspect
from nucleation.explorer.picture import picture
from nucleation.explorer.precompile import Precompiler
from nucleation.explorer.scenes import Subject
from nucleation.explorer.view import FieldError, MissedError, View
from nucleation.files import Json
from processes.base.errors import InputError

PAGE = {
    "": ("index.html", "text/html"),
    "style.css": ("style.css", "text/css"),
    **{name: (name, "text/javascript") for name in ("main.js", "map.js", "panels.js")},
}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}
Request = socket.socket | tuple[bytes, socket.socket]  # as socketserver has it
MOST_CONNECTIONS = 64
LONGEST_ADDRESS = 2000
REFUSAL = (
    "Open the address that `nucleation explore` printed: it is new at every start.\n"
    "To return to a bookmarked view, add to it the bookmark's part from the # onwards.\n"
)


class Server(ThreadingHTTPServer):
    request_queue_size = MOST_CONNECTIONS

    def __init__(self, subject: Subject, port: int = 0, compile_ahead: bool = False) -> None:
        self.subject, self.token = subject, secrets.token_urlsafe(18)
        self.ahead = Precompiler(subject, compile_ahead)
        self.drawing = threading.Lock()  # so that memory is that of one view
        self._places = threading.BoundedSemaphore(MOST_CONNECTIONS)
        try:
            super().__init__(("127.0.0.1", port), Handler)
        except OSError as error:
            raise InputError(
                f"cannot listen on port {port} ({error.strerror}): give another --port, or none"
            ) from None

    @property
    def address(self) -> str:
        return f"http://127.0.0.1:{self.server_port}/{self.token}/"

    def server_close(self) -> None:
        self.ahead.stop()
        super().server_close()

    def process_request(self, request: Request, client_address: tuple[str, int]) -> None:
        if self._places.acquire(blocking=False):
            super().process_request(request, client_address)
        else:
            self.shutdown_request(request)

    def process_request_thread(self, request: Request, client_address: tuple[str, int]) -> None:
        try:
            super().process_request_thread(request, client_address)
        finally:
            self._places.release()


class Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 20

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page has moved on
            super().handle()

    def log_message(self, format: str, *arguments: str | int) -> None:
        """Silent: every line would hold the token."""

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        token, slash, name = path[1:].partition("/")
        hosts = [f"{host}:{self.server.server_port}" for host in ("127.0.0.1", "localhost")]
        known = secrets.compare_digest(token.encode(), self.server.token.encode())
        if not (known and slash and self.headers.get("Host") in hosts):
            self._send(403, "text/plain", REFUSAL.encode())
        elif name in PAGE:
            file, kind = PAGE[name]
            self._send(200, kind, (files("nucleation.explorer") / "page" / file).read_bytes())
        elif name in ("opening", "ahead", "picture", "point", "commands"):
            self._send(200, "application/json", self._outcome(name, query).encode())
            if name == "picture":  # not before: the first one has the machine to itself
                self.server.ahead.start()
        else:
            self._send(404, "text/plain", b"There is no such page.\n")

    def _outcome(self, name: str, query: str) -> str:
        """A mistake is an answer like any other, which the page shows in place."""
        try:
            return json.dumps(self._answer(name, query), allow_nan=False)
        except ConnectionError:
            raise
        except FieldError as error:
            return json.dumps({"error": str(error), "mistakes": error.mistakes})
        except MissedError as error:
            return json.dumps({"error": str(error), "size": error.size})
        except InputError as error:
            return json.dumps({"error": str(error)})
        except Exception:
            logging.getLogger("nucleation").exception("The explorer failed on %r", query)
            return json.dumps({"error": "this view failed: the terminal says why"})

    def _answer(self, name: str, query: str) -> dict[str, Json]:
        subject = self.server.subject
        if name == "opening":
            return subject.opening()
        if name == "ahead":
            return self.server.ahead.state()
        if len(query) > LONGEST_ADDRESS:
            raise InputError(f"a request may have {LONGEST_ADDRESS} characters at most")
        view = View.of(query)
        while not self.server.drawing.acquire(timeout=0.05):
            self._still_wanted()
        try:
            self._still_wanted()
            scene = subject.scene(view, self._still_wanted)
            if name == "picture":
                return picture(scene, self._still_wanted)
            return inspect(scene) if name == "point" else figure_commands(subject, scene)
        finally:
            self.server.drawing.release()

    def _still_wanted(self) -> None:
        """The page hangs up on a view that it has left."""
        ready = select.select([self.connection], [], [], 0)[0]
        if ready and not self.connection.recv(1, socket.MSG_PEEK):
            raise ConnectionAbortedError

    def _send(self, status: int, kind: str, body: bytes) -> None:
        self.send_response(status)
        own = {"Content-Type": f"{kind}; charset=utf-8", "Content-Length": str(len(body))}
        for name, value in (HEADERS | own).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
