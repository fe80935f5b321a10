"""Untidy texts, of the kinds that programs and people really send, and a picture."""

from pathlib import Path

PICTURE = (Path(__file__).parents[2] / "web/assets/icon-192.png").read_bytes()

DISK_USAGE = """\
Filesystem                         Size  Used Avail Use% Mounted on
tmpfs                              1.6G  2.1M  1.6G   1% /run
/dev/mapper/ubuntu--vg-ubuntu--lv   98G   91G  2.4G  98% /
/dev/sda2                          2.0G  253M  1.6G  14% /boot"""

WIDE_TABLE = """\
| Container | Image | Status | Started | Memory | Restarts |
| - | - | - | - | -: | -: |
| paperless-webserver | paperless-ngx:2.14 | unhealthy | 2026-03-01 | 1 204.5 MiB | 12 |
| postgres | postgres:16-alpine | running | 2026-02-11 | 88.1 MiB | 0 |"""

ARABIC = "صيانة مجدولة الليلة!"
HEBREW = "השירות יחזור בקרוב."
