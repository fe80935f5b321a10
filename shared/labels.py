"""Hearye's own words around an announcement, in the languages that it has them in."""
# ruff: noqa: RUF001

from collections.abc import Iterable, Mapping, Sequence

from shared import languages
from shared.runtime import settings

# nginx.conf has the same list.
LANGUAGES = ("en", "de", "es", "fr", "pt", "ja", "ar")

# For each label, its wording in each of LANGUAGES, in that order.
Table = Mapping[str, Sequence[str]]

_RIGHT_TO_LEFT = {"ar", "ckb", "dv", "fa", "he", "ps", "sd", "ug", "ur", "yi"}

# fmt: off
_COMMON: Table = {
    "announcements": (
        "Announcements", "Mitteilungen", "Anuncios", "Annonces", "Comunicados", "お知らせ",
        "الإعلانات",
    ),
    "level_0": ("Info", "Info", "Información", "Info", "Informação", "情報", "معلومة"),
    "level_1": ("Notice", "Hinweis", "Aviso", "Avis", "Aviso", "通知", "تنبيه"),
    "level_2": ("Warning", "Warnung", "Advertencia", "Avertissement", "Alerta", "警告", "تحذير"),
    "level_3": ("Critical", "Kritisch", "Crítico", "Critique", "Crítico", "重大", "حرج"),
    "live": ("Current", "Aktuell", "En curso", "En cours", "Em andamento", "掲載中", "الحالية"),
    "upcoming": ("Upcoming", "Geplant", "Próximamente", "À venir", "Em breve", "予定", "القادمة"),
    "past": ("Past", "Vergangen", "Anteriores", "Passées", "Anteriores", "過去", "السابقة"),
    "posted": ("Posted", "Veröffentlicht", "Publicado", "Publié", "Publicado", "投稿", "نُشر"),
    "starts": ("Starts", "Beginnt", "Empieza", "Début", "Começa", "開始予定", "يبدأ"),
    "started": ("Started", "Begonnen", "Empezó", "Commencé", "Começou", "開始", "بدأ"),
    "ends": ("Ends", "Endet", "Termina", "Fin", "Termina", "終了予定", "ينتهي"),
    "ended": ("Ended", "Beendet", "Terminó", "Terminé", "Terminou", "終了", "انتهى"),
    "cancelled": ("Cancelled", "Abgesagt", "Cancelado", "Annulé", "Cancelado", "中止", "أُلغي"),
    "update": (
        "Update", "Neuer Stand", "Actualización", "Mise à jour", "Atualização", "更新", "تحديث",
    ),
    "subscribe": (
        "Subscribe", "Abonnieren", "Suscribirse", "S’abonner", "Inscrever-se", "購読する", "اشترك",
    ),
    "unsubscribe": (
        "Unsubscribe", "Abbestellen", "Darse de baja", "Se désabonner", "Cancelar inscrição",
        "購読を解除", "إلغاء الاشتراك",
    ),
}
# fmt: on


def label_language(wanted: Iterable[str]) -> str:
    """The nearest of LANGUAGES to what is wanted, or else to SITE_LANGUAGE, or else English."""
    return languages.nearest([*wanted, settings().site_language], LANGUAGES) or LANGUAGES[0]


def labels_in(language: str, own: Table | None = None) -> dict[str, str]:
    """The common labels and the caller's `own`, in one of LANGUAGES."""
    column = LANGUAGES.index(language)
    return {name: row[column] for name, row in {**_COMMON, **(own or {})}.items()}


def direction(language: str) -> str:
    return "rtl" if language.partition("-")[0] in _RIGHT_TO_LEFT else "ltr"
