"""The API's routes, as strict as GitHub is known to be."""

import base64
import os
import re
from urllib.parse import urlencode

from standin.hosting import Pull

ROUTES = {}
PULL = "/repos/{owner}/{repo}/pulls/{pull_number}"
ISSUES = "/repos/{owner}/{repo}/issues"
GIT = "/repos/{owner}/{repo}/git"
NOT_ACCESSIBLE = "Resource not accessible by integration"


class Refusal(Exception):
    def __init__(self, status, message, *errors, headers=None):
        self.status, self.headers = status, headers or {}
        self.body = {"message": message, **({"errors": list(errors)} if errors else {})}


def route(verb, template, status=200):
    def register(handler):
        ROUTES[verb, template] = handler, status
        return handler

    return register


def unprocessable(reason):
    return Refusal(422, "Unprocessable Entity", reason)


def paged(github, request, items):
    size = min(int(request.query.get("per_page", 30)), 100)
    page = int(request.query.get("page", 1))
    if page * size < len(items):
        query = urlencode({**request.query, "page": page + 1})
        request.response_headers["Link"] = f'<{github.url}{request.path}?{query}>; rel="next"'
    return items[(page - 1) * size : page * size]


def repository_json(repository):
    return {"id": repository.id, "full_name": repository.name, "default_branch": "main"}


def pull_json(pull, full=True):
    home = None if pull.fork_deleted else repository_json(pull.home)
    summary = {
        "number": pull.number,
        "state": pull.state,
        "draft": pull.draft,
        "user": {"login": pull.author, "type": "Bot" if "[bot]" in pull.author else "User"},
        "body": pull.body,
        "labels": [{"name": label} for label in pull.labels],
        "head": {"sha": pull.head, "ref": pull.branch, "repo": home},
        "base": {"sha": pull.base.tip("main"), "ref": "main", "repo": repository_json(pull.base)},
    }
    if full:
        summary["maintainer_can_modify"] = pull.maintainer_can_modify
        summary["changed_files"] = len(pull.files())
    return summary


@route("GET", "/user")
def get_user(github, request):
    if request.token.app:
        raise Refusal(403, NOT_ACCESSIBLE)
    return {"login": request.token.login}


@route("GET", "/repos/{owner}/{repo}/pulls")
def list_pulls(github, request, repository):
    pulls = [
        pull_json(pull, full=False)
        for pull in github.pulls
        if request.query.get("state", "open") in ("all", pull.state)
        and request.query.get("head") in (None, f"{pull.home.name.split('/')[0]}:{pull.branch}")
    ]
    return paged(github, request, pulls)


@route("GET", PULL)
def get_pull(github, request, repository, pull):
    if pull.lag and pull.head != pull.home.tip(pull.branch):
        pull.lag -= 1
    return pull_json(pull)


@route("GET", f"{PULL}/files")
def list_files(github, request, repository, pull):
    return paged(github, request, pull.files()[:3000])


@route("GET", f"{PULL}/comments")
def list_comments(github, request, repository, pull):
    listed = []
    for comment in pull.comments:
        entry = {key: comment[key] for key in ("id", "path", "body", "commit_id")}
        entry["user"] = comment["login"] and {"login": comment["login"]}
        entry["line"] = (pull.current_range(comment) or (None, None))[1]
        if "reply_to" in comment:
            entry["in_reply_to_id"] = comment["reply_to"]
        listed.append(entry)
    return paged(github, request, listed)


@route("POST", f"{PULL}/reviews")
def create_review(github, request, repository, pull):
    review = request.body
    if not request.token.pull_requests:
        raise Refusal(403, NOT_ACCESSIBLE)
    if pull.pending_review:
        raise unprocessable("User can only have one pending review per pull request")
    if review.get("event") != "COMMENT" or not review.get("body"):
        raise unprocessable("A review needs an event and a body")
    commit = review.get("commit_id", pull.head)
    if commit not in repository.commits("main", pull.head):
        raise unprocessable("The commit is not part of the pull request")
    patches = {entry["filename"]: entry.get("patch") for entry in pull.files(commit)}
    for comment in review["comments"]:
        check_comment(comment, patches)
        if github.dislikes(comment):
            raise unprocessable("Line could not be resolved")
    pull.reviews.append(review)
    for comment in review["comments"]:
        lines = comment.get("start_line", comment["line"]), comment["line"]
        github.comment(pull, comment["path"], lines, comment["body"], request.token.login, commit)
    return {"id": len(pull.reviews), "state": "COMMENTED"}


def check_comment(comment, patches):
    if comment["path"] not in patches:
        raise unprocessable("Path could not be resolved")
    if len(comment["body"]) > 65536:
        raise unprocessable("body is too long (maximum is 65536 characters)")
    hunks, number = [], 0
    for row in (patches[comment["path"]] or "").split("\n"):
        if row.startswith("@@"):
            hunks.append(set())
            number = int(re.search(r"\+(\d+)", row)[1])
        elif row.startswith((" ", "+")):
            hunks[-1].add(number)
            number += 1
    hunk = next((lines for lines in hunks if comment["line"] in lines), None)
    if hunk is None or comment.get("side") != "RIGHT":
        raise unprocessable("Pull request review thread line must be part of the diff")
    if "start_line" in comment:
        if comment["start_line"] >= comment["line"]:
            raise unprocessable("Pull request review thread start line must precede the end line.")
        if comment["start_line"] not in hunk or comment.get("start_side") != "RIGHT":
            raise unprocessable(
                "Pull request review thread start line must be part of the same hunk as the line."
            )


@route("DELETE", "/repos/{owner}/{repo}/pulls/comments/{comment_id}", 204)
def delete_comment(github, request, repository, comment_id):
    if not request.token.pull_requests:
        raise Refusal(403, NOT_ACCESSIBLE)
    for pull in github.pulls:
        pull.comments[:] = [c for c in pull.comments if c["id"] != int(comment_id)]


def need_write(github, request, repository):
    if not github.may_push(request.token, repository):
        raise Refusal(403, NOT_ACCESSIBLE)


@route("POST", f"{GIT}/blobs", 201)
def create_blob(github, request, repository):
    need_write(github, request, repository)
    content = request.body["content"].encode()
    if request.body.get("encoding") == "base64":
        content = base64.b64decode(content)
    return {"sha": repository.git("hash-object", "-w", "--stdin", data=content)}


@route("POST", f"{GIT}/trees", 201)
def create_tree(github, request, repository):
    need_write(github, request, repository)
    index = {"GIT_INDEX_FILE": str(repository.path / "api-index")}
    repository.git("read-tree", request.body.get("base_tree", "--empty"), **index)
    rows = []
    for entry in request.body["tree"]:
        if ("sha" in entry) == ("content" in entry):
            raise unprocessable("Must supply either tree.sha or tree.content")
        if entry.get("sha", "") is None:
            rows.append(f"0 {'0' * len(request.body['base_tree'])}\t{entry['path']}\0")
            continue
        blob = entry.get("sha") or repository.git(
            "hash-object", "-w", "--stdin", data=entry["content"].encode()
        )
        rows.append(f"{entry['mode']} {blob}\t{entry['path']}\0")
    repository.git("update-index", "-z", "--index-info", data=os.fsencode("".join(rows)), **index)
    return {"sha": repository.git("write-tree", **index)}


@route("POST", f"{GIT}/commits", 201)
def create_commit(github, request, repository):
    need_write(github, request, repository)
    body = request.body
    verified = request.token.app and not body.keys() & {"author", "committer", "signature"}
    sha = repository.git(
        "commit-tree",
        body["tree"],
        *(word for parent in body["parents"] for word in ("-p", parent)),
        data=body["message"].encode(),
        GIT_AUTHOR_NAME=request.token.login,
        GIT_COMMITTER_NAME=github.signer if verified else request.token.login,
    )
    if verified:
        github.verified.add(sha)
    return {"sha": sha, "verification": {"verified": verified}}


@route("PATCH", f"{GIT}/refs/{{ref}}")
def update_ref(github, request, repository, ref):
    need_write(github, request, repository)
    old, new = repository.tip(ref.removeprefix("heads/")), request.body["sha"]
    if not old:
        raise Refusal(422, "Reference does not exist")
    if not request.body.get("force") and not repository.descends(new, old):
        raise Refusal(422, "Update is not a fast forward")
    if repository.enforces("protected"):
        raise Refusal(422, "Protected branch update failed")
    if repository.enforces("signatures") and set(repository.commits(old, new)) - github.verified:
        raise Refusal(
            422, "Repository rule violations found: Commits must have verified signatures"
        )
    repository.git("update-ref", f"refs/{ref}", new, old)
    return {"ref": f"refs/{ref}", "object": {"sha": new}}


@route("POST", f"{GIT}/refs", 201)
def create_ref(github, request, repository):
    need_write(github, request, repository)
    ref, sha = request.body["ref"], request.body["sha"]
    if repository.tip(ref.removeprefix("refs/heads/")):
        raise Refusal(422, "Reference already exists")
    repository.git("update-ref", ref, sha)
    return {"ref": ref, "object": {"sha": sha}}


def need_pull_requests(request):
    if not request.token.pull_requests:
        raise Refusal(403, NOT_ACCESSIBLE)


@route("POST", "/repos/{owner}/{repo}/pulls", 201)
def create_pull(github, request, repository):
    need_pull_requests(request)
    if repository.enforces("no-pulls-by-actions"):
        raise Refusal(403, "GitHub Actions is not permitted to create or approve pull requests.")
    branch = request.body["head"]
    if any(pull.branch == branch and pull.state == "open" for pull in github.pulls):
        raise Refusal(422, "Validation Failed", {"message": "A pull request already exists"})
    details = {"author": request.token.login, "body": request.body["body"]}
    github.pulls.append(Pull(len(github.pulls) + 1, repository, repository, branch, **details))
    github.pulls[-1].sync()
    return pull_json(github.pulls[-1])


@route("PATCH", PULL)
def edit_pull(github, request, repository, pull):
    need_pull_requests(request)
    vars(pull).update(request.body)
    return pull_json(pull)


def checked_body(request):
    need_pull_requests(request)
    if len(request.body["body"]) > 65536:
        raise unprocessable("Body is too long (maximum is 65536 characters)")
    return request.body["body"]


@route("GET", f"{ISSUES}/{{issue_number}}/comments")
def list_conversation(github, request, repository, pull):
    return paged(github, request, pull.conversation)


@route("POST", f"{ISSUES}/{{issue_number}}/comments", 201)
def add_to_conversation(github, request, repository, pull):
    return github.say(pull, checked_body(request), request.token.login)


@route("PATCH", f"{ISSUES}/comments/{{comment_id}}")
def edit_in_conversation(github, request, repository, comment_id):
    [comment] = (
        c for pull in github.pulls for c in pull.conversation if c["id"] == int(comment_id)
    )
    comment["body"] = checked_body(request)
    return comment


@route("POST", f"{ISSUES}/comments/{{comment_id}}/reactions", 201)
def react(github, request, repository, comment_id):
    need_pull_requests(request)
    github.reactions.add((int(comment_id), request.body["content"]))
    return {"content": request.body["content"]}


@route("GET", "/repos/{owner}/{repo}/collaborators/{username}/permission")
def get_permission(github, request, repository, username):
    if username.endswith("[bot]"):  # An app is no collaborator, whatever it may do.
        raise Refusal(404, f"{username} is not a user")
    return {"permission": github.permissions.get(username, "read")}


@route("POST", "/graphql")
def graphql(github, request):
    query, variables = request.body["query"], request.body.get("variables") or {}
    if "resolveReviewThread" in query:
        if not request.token.contents:
            return {"data": None, "errors": [{"type": "FORBIDDEN", "message": NOT_ACCESSIBLE}]}
        github.resolve(int(variables["threadId"].removeprefix("thread-")), request.token.login)
        return {"data": {"resolveReviewThread": {"thread": {"id": variables["threadId"]}}}}
    if "reviewThreads" not in query:
        return {"data": {"viewer": {"login": request.token.login}}}
    pull = github.pulls[variables["number"] - 1]
    comments = pull.comments
    threads = [
        {
            "id": f"thread-{first['id']}",
            "isResolved": first["id"] in github.resolved,
            "isOutdated": not pull.current_range(first),
            "resolvedBy": {"login": first["resolved_by"]} if "resolved_by" in first else None,
            "comments": {
                "nodes": [
                    {"fullDatabaseId": str(comment["id"])}
                    for comment in comments
                    if first["id"] in (comment["id"], comment.get("reply_to"))
                ][:2]
            },
        }
        for first in comments
        if "reply_to" not in first
    ]
    start = int(variables.get("after") or 0)
    info = {"hasNextPage": start + 100 < len(threads), "endCursor": str(start + 100)}
    page = {"pageInfo": info, "nodes": threads[start : start + 100]}
    return {"data": {"repository": {"pullRequest": {"reviewThreads": page}}}}
