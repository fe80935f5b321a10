import secrets
import sys

import click

from hearye.context import app_context
from services.auth.users import actions, queries
from services.auth.users.schemas import NewAccountSchema, NewPasswordSchema
from shared.clock import format_time
from shared.http.blueprint import load

_password_stdin = click.option(
    "--password-stdin", is_flag=True, help="Read the password from standard input."
)


@click.group()
@click.pass_context
def user(context: click.Context) -> None:
    """Create and list users, or reset a lost password."""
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
    _show_if_generated(account["password"], password_stdin)


@user.command("list")
def list_users() -> None:
    """List users."""
    click.echo(f"{'ID':>6}  {'ROLE':5}  {'CREATED':20}  USERNAME")
    for each in queries.list_users():
        role = "admin" if each.is_admin else "user"
        click.echo(f"{each.id:>6}  {role:5}  {format_time(each.created_at)}  {each.username}")


@user.command("reset-password")
@click.argument("username")
@_password_stdin
def reset_password(username: str, password_stdin: bool) -> None:
    """Give a user a new password, and sign them out everywhere."""
    found = queries.get_user_by_name(username)
    password = load(NewPasswordSchema(), {"password": _password(password_stdin)})["password"]
    actions.set_password(found.id, password)
    click.echo(f"Reset the password of {found.username}.")
    _show_if_generated(password, password_stdin)


def _password(from_stdin: bool) -> str:
    if not from_stdin:
        return secrets.token_urlsafe(15)
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")


def _show_if_generated(password: str, was_given: bool) -> None:
    if not was_given:
        click.echo(f"Password, shown only this once: {password}")
