"""A GitHub on loopback: the API, and git's own HTTP protocol."""

import base64
import gzip
import json
import os
import re
import threading
import traceback
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import count
from urllib.parse import parse_qsl, unquote, urlsplit

from standin.hosting import Pull, Repository, Token
from standin.routes import ROUTES, Refusal

# scripts/check_github_api.py asks for a record of the API traffic.
TRANSCRIPT = os.environ.get("STANDIN_TRANSCRIPT")


@dataclass
class Request:
    verb: str
    path: str
    query: dict
    body: object = None
    token: Token = None
    response_headers: dict = field(default_factory=dict)

    @property
    def is_git(self):
        return ".git/" in self.path

    def __str__(self):
        return f"{self.verb} {self.path} {self.query.get('service', '')}".strip()


@dataclass
class Fault:
    """An answer in place of the real one. No status: the connection is dropped."""

    status: int | None = 502
    message: str = "Server Error"
    headers: dict = field(default_factory=dict)
    carried_out: bool = False
    body: object = None


class GitHub:
    def __init__(self, folder, api_prefix="", object_format="sha1"):
        self.folder, self.api_prefix = folder, api_prefix
        self.repo = Repository(folder, "acme/app", 1, object_format)
        self.repositories = {self.repo.name: self.repo}
        self.pulls, self.requests, self.crashes = [], [], []
        self.tokens, self.verified, self.resolved = {}, set(), set()
        self.reactions, self.permissions = set(), {"author": "write"}
        self.signer = "GitHub Enterprise" if api_prefix else "GitHub"
        self.intercept = lambda request: None
        """Called before each request. It may change anything, and may return a Fault."""
        self.dislikes = lambda comment: False
        self._ids = count(2**32)
        self._server = HTTPServer(("127.0.0.1", 0), _Handler)
        self._server.github = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()
        assert not self.crashes, self.crashes[0]

    def token(self, **rights):
        secret = f"standin-secret-{next(self._ids)}"
        self.tokens[secret] = Token(**rights)
        return secret

    def open_pull(self, files, base=None, fork=False, branch="topic", by="Test", **details):
        """Commit ``base`` to main and ``files`` to a new branch, and propose that."""
        main = self.repo.commit("main", {"README": "An app.\n", **(base or {})})
        home = self.repo
        if fork:
            name = "guest/app"
            if name not in self.repositories:
                self.repositories[name] = Repository(self.folder, name, 2)
            home = self.repositories[name]
            home.git("fetch", "-q", str(self.repo.path), "main:main")
        home.commit(branch, files, parent=main, by=by)
        self.pulls.append(Pull(len(self.pulls) + 1, self.repo, home, branch, **details))
        self.pulls[-1].sync()
        return self.pulls[-1]

    def comment(self, pull, path, lines, body, login, commit=None, **details):
        comment = {"id": next(self._ids), "path": path, "body": body, "login": login, **details}
        comment |= {"first": lines[0], "last": lines[1], "commit_id": commit or pull.head}
        pull.comments.append(comment)
        return comment

    def resolve(self, comment_id, login):
        self.resolved.add(comment_id)
        for comment in (c for pull in self.pulls for c in pull.comments if c["id"] == comment_id):
            comment["resolved_by"] = login

    def say(self, pull, body, login):
        pull.conversation.append({"id": next(self._ids), "body": body, "user": {"login": login}})
        return pull.conversation[-1]

    def once(self, words, effect, skip=0):
        """Intercept one request whose verb and path hold ``words``: with a Fault, or a function."""
        earlier, seen = self.intercept, count()

        def intercept(request):
            if words in str(request) and next(seen) == skip:
                return effect if isinstance(effect, Fault) else effect() and None
            return earlier(request)

        self.intercept = intercept

    def received(self, words=""):
        return [request for request in self.requests if words in str(request)]

    def requests_to_fail(self, which):
        """Positions among the API's requests so far: "all", or the first read and the "writes"."""
        seen = (request for request in self.requests if not request.is_git)
        is_read = [each.verb == "GET" or each.path.endswith("/graphql") for each in seen]
        return [n for n, reads in enumerate(is_read) if which == "all" or not (n and reads)]

    def may_push(self, token, repository):
        allowed = (pull.home for pull in self.pulls if pull.maintainer_can_modify)
        return token.contents and (repository is self.repo or repository in allowed)

    def answer(self, request, headers, data):
        """The status, the headers and the body; None to hang up."""
        self.requests.append(request)
        fault = self.intercept(request)
        if not fault or fault.carried_out:
            try:
                for pull in self.pulls:
                    pull.sync()
                request.token = self._authenticate(headers.get_all("Authorization", []))
                real = (self._git if request.is_git else self._api)(request, headers, data)
            except Refusal as refusal:
                real = _json(refusal.status, refusal.body, refusal.headers)
                if request.is_git:
                    plain = {"Content-Type": "text/plain", **refusal.headers}
                    real = refusal.status, plain, refusal.body["message"].encode()
        if fault:
            body = fault.body or {"message": fault.message}
            return fault.status and _json(fault.status, body, fault.headers)
        return real

    def _authenticate(self, values):
        if len(values) > 1:
            raise Refusal(400, 'Duplicate header: "Authorization"')
        scheme, _, secret = "".join(values).partition(" ")
        if scheme.lower() == "basic":
            secret = base64.b64decode(secret).decode().partition(":")[2]
        if secret not in self.tokens:
            raise Refusal(401, "Bad credentials", headers={"WWW-Authenticate": 'Basic realm="x"'})
        return self.tokens[secret]

    def _api(self, request, headers, data):
        request.body = json.loads(data) if data else None
        path = request.path.removeprefix(self.api_prefix)
        if request.path == f"{self.api_prefix.removesuffix('/v3')}/graphql":
            path = "/graphql"
        elif path == "/graphql" or not request.path.startswith(self.api_prefix):
            raise Refusal(404, "Not Found")
        for (verb, template), (handler, status) in ROUTES.items():
            pattern = re.sub(r"{(\w+)}", r"(?P<\1>[^/]+)", template.replace("{ref}", "(?P<ref>.+)"))
            if verb == request.verb and (found := re.fullmatch(pattern, path)):
                result = handler(self, request, **self._arguments(found.groupdict()))
                if TRANSCRIPT:
                    with open(TRANSCRIPT, "a") as transcript:
                        exchange = [verb, template, request.query, request.body, status, result]
                        transcript.write(json.dumps(exchange) + "\n")
                return _json(status, result, request.response_headers)
        self.crashes.append(f"no route for {request}")
        raise Refusal(404, "Not Found")

    def _arguments(self, named):
        try:
            if "owner" in named:
                named["repository"] = self.repositories[f"{named.pop('owner')}/{named.pop('repo')}"]
            for key in named.keys() & {"pull_number", "issue_number"}:
                named["pull"] = self.pulls[int(named.pop(key)) - 1]
        except LookupError:
            raise Refusal(404, "Not Found") from None
        return named

    def _git(self, request, headers, data):
        name = request.path[1:].partition(".git/")[0]
        if name not in self.repositories:
            raise Refusal(404, "Repository not found.")
        pushing = "git-receive-pack" in str(request)
        if pushing and not self.may_push(request.token, self.repositories[name]):
            raise Refusal(403, f"Permission to {name}.git denied to {request.token.login}.")
        # As `git http-backend` does, which would be two more processes for each request.
        service, protocol = "receive-pack" if pushing else "upload-pack", headers["Git-Protocol"]
        repository = self.repositories[name]
        if request.verb == "POST":
            data = gzip.decompress(data) if headers["Content-Encoding"] == "gzip" else data
            kind, body = "result", repository.serve(service, protocol, data=data)
        elif protocol == "version=2" and not pushing:
            kind, body = "advertisement", repository.capabilities()
        else:
            title = f"# service=git-{service}\n".encode()
            kind, body = "advertisement", b"%04x%s0000" % (len(title) + 4, title)
            body += repository.serve(service, protocol, "--advertise-refs")
        return 200, {"Content-Type": f"application/x-git-{service}-{kind}"}, body


def _json(status, body, headers):
    data = b"" if body is None else json.dumps(body).encode()
    return status, {"Content-Type": "application/json", **headers}, data


class _Handler(BaseHTTPRequestHandler):
    def serve(self):
        address, github = urlsplit(self.path), self.server.github
        request = Request(self.command, unquote(address.path), dict(parse_qsl(address.query)))
        try:
            answer = github.answer(request, self.headers, self.read_body())
        except Exception:
            github.crashes.append(traceback.format_exc())
            return
        if answer:
            status, headers, body = answer
            self.send_response(status)
            for name, value in {**headers, "Content-Length": len(body)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    do_GET = do_POST = do_PATCH = do_DELETE = serve

    def read_body(self):
        if self.headers.get("Transfer-Encoding") != "chunked":
            return self.rfile.read(int(self.headers.get("Content-Length", 0)))
        chunks = []
        while size := int(self.rfile.readline(), 16):
            chunks.append(self.rfile.read(size + 2)[:-2])
        self.rfile.readline()
        return b"".join(chunks)

    def log_message(self, *args):
        pass
