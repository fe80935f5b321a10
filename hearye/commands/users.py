import secrets
import sys
from datetime import timedelta

import click
from sqlalchemy.orm import Session

from hearye.context import app_context
from services.auth.single_sign_on.actions import add_code
from services.auth.users import actions, queries
from services.auth.users.schemas import NewAccountSchema, NewPasswordSchema
from services.notifications.inbox.sweeping import sweep_all
from shared.clock import format_time
from shared.database import transaction
from shared.http.blueprint import load
from shared.runtime import settings

_LINK_MINUTES = 15

_password_stdin = click.option(
    "--password-stdin", is_flag=True, help="Read the password from standard input."
)


@click.group()
@click.pass_context
def user(context: click.Context) -> None:
    """Manage users, or get back into an account."""
    context.with_resource(app_context())


@user.command()
@click.argument("username")
@click.option("--admin", is_flag=True, help="Make them an administrator.")
@_password_stdin
def create(username: str, admin: bool, password_stdin: bool) -> None:
    """Create a user. The password is generated unless it is given."""
    account = load(
        NewAccountSchema(), {"username": username, "password": _password(password_stdin)}
    )
    created = actions.create_user(**account, is_admin=admin)
    click.echo(f"Created {'administrator' if admin else 'user'} {created.username}.")
    _tell_of_password(account["password"], password_stdin)


@user.command("list")
def list_users() -> None:
    """List users."""
    click.echo(f"{'ID':>6}  {'ROLE':5}  {'CREATED':20}  USERNAME")
    for each in queries.list_users():
        role = "admin" if each.is_admin else "user"
        name = f"{each.username}  (disabled)" if each.disabled_at else each.username
        click.echo(f"{each.id:>6}  {role:5}  {format_time(each.created_at)}  {name}")


@user.command("reset-password")
@click.argument("username")
@_password_stdin
def reset_password(username: str, password_stdin: bool) -> None:
    """Give a user a new password, and sign them out everywhere."""
    found = queries.get_user_by_name(username)
    password = load(NewPasswordSchema(), {"password": _password(password_stdin)})["password"]
    actions.set_password(found.id, password)
    click.echo(f"Reset the password of {found.username}.")
    _tell_of_password(password, password_stdin)


@user.command("sign-in-link")
@click.argument("username")
def sign_in_link(username: str) -> None:
    """Print a link that signs a user in once, with no password or provider."""
    code = _add_code(queries.get_user_by_name(username).id)
    address = settings().base_url or f"http://{settings().listen_addr.reachable}"
    click.echo(f"{address}/#/signed-in?code={code}")
    click.echo(f"It works once, for {_LINK_MINUTES} minutes.", err=True)


@transaction
def _add_code(session: Session, user_id: int) -> str:
    found = queries.find_enabled_user(session, user_id)
    return add_code(session, found, timedelta(minutes=_LINK_MINUTES))


@user.command("set-admin")
@click.argument("username")
@click.argument("state", type=click.Choice(["on", "off"], case_sensitive=False))
def set_admin(username: str, state: str) -> None:
    """Make a user an administrator, or an ordinary user."""
    changed = actions.update_user(queries.get_user_by_name(username).id, is_admin=state == "on")
    role = "an administrator" if changed.is_admin else "an ordinary user"
    click.echo(f"{changed.username} is {role}.")


@user.command()
@click.argument("username")
def disable(username: str) -> None:
    """End a user's credentials, sockets and destinations, and keep their data."""
    changed = actions.update_user(queries.get_user_by_name(username).id, disabled=True)
    click.echo(f"Disabled {changed.username}.")


@user.command()
@click.argument("username")
def enable(username: str) -> None:
    """Let a disabled user sign in again, and their applications send."""
    changed = actions.update_user(queries.get_user_by_name(username).id, disabled=False)
    click.echo(f"Enabled {changed.username}.")


@user.command()
@click.argument("username")
@click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
def delete(username: str, yes: bool) -> None:
    """Delete a user, with their applications and notifications."""
    found = queries.get_user_by_name(username)
    if not yes:
        question = f"Delete {found.username}, with their applications and notifications?"
        click.confirm(question, abort=True)
    actions.delete_user(found.id)
    sweep_all()
    click.echo(f"Deleted {found.username}.")


def _password(from_stdin: bool) -> str:
    if not from_stdin:
        return secrets.token_urlsafe(15)
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")


def _tell_of_password(password: str, was_given: bool) -> None:
    if not settings().password_login:
        click.echo("Passwords are off; sign in with `hearye user sign-in-link NAME`.", err=True)
    if not was_given:
        click.echo(f"Password, shown only this once: {password}")
