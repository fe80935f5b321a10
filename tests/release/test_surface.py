"""A program written against a release keeps working."""

import pytest

from tests.release import surface_breaks
from tests.release.front_door import misrouted
from tests.release.openapi_breaks import openapi
from tests.release.releases import TODAY

pytestmark = pytest.mark.xdist_group("release")


@pytest.fixture(scope="module")
def require_kept(released_surface, tmp_path_factory):
    today = TODAY.surface(tmp_path_factory.mktemp("surface"), released_surface)

    def require(part, find_breaks):
        breaks = list(find_breaks(released_surface[part], today[part]))
        assert not breaks, "\n".join(breaks)

    return require


def test_every_route_and_method_is_in_its_service(require_kept):
    require_kept("routes", surface_breaks.routes)


def test_nginx_sends_every_route_to_its_service(released_surface, tmp_path):
    assert misrouted(TODAY, released_surface, tmp_path) == []


def test_no_parameter_or_field_is_gone_narrower_or_newly_required(require_kept):
    require_kept("openapi", openapi)


def test_every_setting_keeps_its_name_and_default(require_kept):
    require_kept("settings", surface_breaks.settings)


def test_every_command_keeps_its_options(require_kept):
    require_kept("commands", surface_breaks.commands)


def test_every_extra_and_program_can_be_installed(require_kept):
    require_kept("packaging", surface_breaks.packaging)


def test_every_public_name_imports_from_its_path_and_takes_its_arguments(require_kept):
    require_kept("names", surface_breaks.names)


def test_no_released_migration_has_changed(release):
    assert list(surface_breaks.migrations(release.migrations(), TODAY.migrations())) == []
