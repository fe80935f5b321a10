"""Events from GitHub, and from Gitea and Forgejo, which follow it closely."""

import hashlib
from collections.abc import Callable

from services.notifications.hooks.nodes import Node
from services.notifications.hooks.payloads import Payload
from services.notifications.hooks.wording import (
    CALM,
    HIGH,
    ORDINARY,
    QUIET,
    Report,
    buttons,
    counted,
    paragraphs,
)
from services.notifications.sending.drafts import Draft
from shared.clipping import clipped
from shared.http.reader import header

_MOST_COMMITS = 10
_BODY_LENGTH = 2000
_NEWS = {"opened", "reopened", "closed", "merged", "created", "published"}
_VERBS = {
    "synchronize": "pushed to",
    "synchronized": "pushed to",
    "review_requested": "asked for a review of",
    "review_request_removed": "withdrew a request to review",
    "ready_for_review": "asked for a review of",
    "converted_to_draft": "made a draft of",
    "label_updated": "changed the labels of",
    "label_cleared": "cleared the labels of",
}
_VERDICTS = {
    "approved": "approved",
    "changes_requested": "asked for changes to",
    "pull_request_review_approved": "approved",
    "pull_request_review_rejected": "asked for changes to",
}
_OUTCOMES = {
    "success": ("passed", CALM),
    "failure": ("failed", HIGH),
    "startup_failure": ("failed to start", HIGH),
    "timed_out": ("timed out", HIGH),
    "action_required": ("needs approval", ORDINARY),
    "cancelled": ("was cancelled", CALM),
    "skipped": ("was skipped", QUIET),
}
# When no header names the event, the first of these fields that the payload has decides it.
_TELLING_FIELDS = {
    "zen": "ping",
    "commits": "push",
    "comment": "issue_comment",
    "review": "pull_request_review",
    "pull_request": "pull_request",
    "issue": "issues",
    "release": "release",
    "workflow_run": "workflow_run",
    "starred_at": "star",
}


def named_event() -> str:
    return header("X-Forgejo-Event") or header("X-Gitea-Event") or header("X-GitHub-Event")


def recognises(payload: Payload) -> bool:
    """The event header alone is not enough, since Gitea sends it with Slack payloads too."""
    return bool(named_event()) and _is_event(payload.root)


def read(payload: Payload) -> Report | None:
    if not _is_event(root := payload.root):
        return None
    told = (event for name, event in _TELLING_FIELDS.items() if root[name])
    event = Node(named_event()).line or next(told, "")
    if not (draft := _EVENTS[event](root) if event in _EVENTS else _any_other(root, event)):
        return None
    place = root.first("repository.full_name", "run.repository.full_name", "organization.login")
    if not draft.message:
        draft = draft._replace(message=draft.title or "", title=place.line)
    elif place:
        draft = draft._replace(title=f"{place.line}: {draft.title}")
    return Report(draft._replace(url=draft.url or root["repository.html_url"].url))


def _is_event(root: Node) -> bool:
    return any(root[name].names for name in ("repository", "sender", "hook", "run"))


def _who(root: Node) -> str:
    return root.first("sender.login", "sender.username", "pusher.name").line or "Someone"


def _verb(action: str) -> str:
    return _VERBS.get(action) or action.replace("_", " ") or "changed"


def _body(node: Node) -> str:
    return clipped(node.text.replace("\r\n", "\n"), _BODY_LENGTH)


def _thread(root: Node) -> tuple[Node, str]:
    """The issue or pull request, and what to call it. The name is empty if there is neither."""
    thread = root["issue"] or root["pull_request"]
    is_pull = root["pull_request"] or root["issue.pull_request"] or root["is_pull"]
    number = thread["number"].line
    return thread, number and f"{'pull request' if is_pull else 'issue'} #{number}"


def _ping(root: Node) -> Draft:
    return Draft("", "The webhook is connected", CALM)


def _push(root: Node) -> Draft | None:
    if not (ref := root["ref"].line):
        return None
    name = ref.removeprefix("refs/heads/").replace("refs/tags/", "tag ", 1)
    if root["deleted"] or set(root["after"].text) == {"0"}:
        return Draft("", f"{_who(root)} deleted {name}", CALM)
    commits, total = root["commits"].items, root["total_commits"].value
    total = max(len(commits), total if isinstance(total, int) else 0)
    shown = [
        f"{each['id'].line[:7]} {clipped(subject, 200)}".strip()
        for each in commits[:_MOST_COMMITS]
        for subject in each["message"].text.splitlines()[:1]
    ]
    if shown and total > len(shown):
        shown.append(f"… and {total - len(shown):,} more")
    verb = "force-pushed" if root["forced"] else "pushed"
    what = f"{counted(total, 'commit')} to {name}" if total else name
    url = root.first("compare", "compare_url", "head_commit.url").url
    return Draft("\n".join(shown), f"{_who(root)} {verb} {what}", CALM, url=url)


def _issue_or_pull(root: Node) -> Draft | None:
    thread, name = _thread(root)
    if not name:
        return None
    action = root["action"].line
    action = "merged" if action == "closed" and thread["merged"] else action
    detail = root.first("label.name", "assignee.login", "requested_reviewer.login").line
    text = paragraphs(thread["title"].line, _body(thread["body"]) if action == "opened" else detail)
    is_news = action in {*_NEWS, "assigned", "review_requested", "ready_for_review"}
    url = thread["html_url"].url
    return Draft(
        text,
        f"{_who(root)} {_verb(action)} {name}",
        ORDINARY if is_news else CALM,
        url=url,
        actions=buttons([("Changes", url and Node(f"{url}/files").url)] if thread["head"] else []),
    )


def _comment(root: Node) -> Draft | None:
    if root["review"]:  # Gitea sends a review with no verdict as a comment event.
        return _review(root)
    thread, name = _thread(root)
    comment, action = root["comment"], root["action"].line
    if commit := "" if name else comment["commit_id"].line[:7]:
        name = f"commit {commit}"
    if not name:
        return None
    is_new = action in {"created", ""}
    said = "" if action == "deleted" else _body(comment["body"])
    return Draft(
        paragraphs(thread["title"].line, said),
        f"{_who(root)} {'commented' if is_new else f'{_verb(action)} a comment'} on {name}",
        ORDINARY if is_new else CALM,
        url=comment["html_url"].url or thread["html_url"].url,
    )


def _review(root: Node) -> Draft | None:
    thread, name = _thread(root)
    if not name:
        return None
    review, action = root["review"], root["action"].line
    verb = _VERDICTS.get(review.first("state", "type").line.lower(), "reviewed")
    is_new = action not in {"edited", "dismissed"}
    return Draft(
        paragraphs(thread["title"].line, _body(review.first("body", "content"))),
        f"{_who(root)} {verb if is_new else f'{action} a review of'} {name}",
        ORDINARY if is_new else CALM,
        url=review["html_url"].url or thread["html_url"].url,
    )


def _release(root: Node) -> Draft | None:
    release, action = root["release"], root["action"].line
    if not (name := release.first("name", "tag_name").line):
        return None
    kind = "pre-release" if release["prerelease"] else "release"
    # For one new release GitHub also sends `created` and `released`, so those stay quiet.
    is_news = action == "published"
    return Draft(
        _body(release["body"]) if is_news else "",
        f"{_who(root)} {_verb(action)} {kind} {name}",
        ORDINARY if is_news else QUIET,
        url=release["html_url"].url,
    )


def _workflow_run(root: Node) -> Draft | None:
    run = root["workflow_run"] or root["run"]
    if not run.names:
        return None
    name = (run["name"] or root["workflow.name"] or run["workflow_id"]).line or "A workflow"
    branch = run.first("head_branch", "prettyref").line
    conclusion = run["conclusion"].line if root["workflow_run"] else run["status"].line
    key = None
    if conclusion:
        outcome, priority = _OUTCOMES.get(conclusion, (f"ended as {conclusion}", CALM))
    else:
        # Only messages about a run in progress get a key, and so replace each other. A result has
        # none, so that a late progress event cannot replace it.
        outcome, priority = "is running" if run["status"].text == "in_progress" else "waits", QUIET
        identity = f"{root['repository.full_name'].line} {name} {branch}".encode()
        key = f"workflow-{hashlib.sha256(identity).hexdigest()[:32]}"
    title = f"{name} {outcome}" + (f" on {branch}" if branch else "")
    about = run.first("display_title", "title").line
    return Draft(about, title, priority, key, url=run["html_url"].url)


def _star(root: Node) -> Draft:
    verb = "took their star back" if root["action"].text == "deleted" else "starred it"
    stars = root.first("repository.stargazers_count", "repository.stars_count").value
    total = f" ({counted(stars, 'star')})" if isinstance(stars, int) else ""
    return Draft("", f"{_who(root)} {verb}{total}", QUIET, tags=["star"])


def _any_other(root: Node, event: str) -> Draft | None:
    if not event:
        return None
    parts = (event, root["action"].line, root["ref_type"].line)
    what = " ".join(filter(None, (*(each.replace("_", " ") for each in parts), root["ref"].line)))
    return Draft("", f"{what}, by {_who(root)}", CALM, url=root[event]["html_url"].url)


_EVENTS: dict[str, Callable[[Node], Draft | None]] = {
    event: read_event
    for read_event, events in {
        _ping: "ping",
        _push: "push",
        _issue_or_pull: "issues pull_request",
        _comment: "issue_comment commit_comment pull_request_review_comment pull_request_comment",
        _review: "pull_request_review pull_request_approved pull_request_rejected",
        _release: "release",
        _workflow_run: "workflow_run action_run_failure action_run_success action_run_recover",
        _star: "star watch",
    }.items()
    for event in events.split()
}
