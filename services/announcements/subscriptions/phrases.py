"""The words of subscribers' mails, and of the pages that their links open."""
# ruff: noqa: RUF001

from services.announcements.site import site_name
from shared.labels import Table, labels_in

# fmt: off
_PHRASES: Table = {
    "confirm_heading": (
        "Confirm your subscription", "Abonnement bestätigen", "Confirma tu suscripción",
        "Confirmez votre abonnement", "Confirme sua inscrição", "購読の確認", "أكّد اشتراكك",
    ),
    "confirm_text": (
        "Confirm that you want announcements from {site} at this address.",
        "Bestätigen Sie, dass Sie Mitteilungen von {site} an diese Adresse erhalten möchten.",
        "Confirma que quieres recibir los anuncios de {site} en esta dirección.",
        "Confirmez que vous souhaitez recevoir les annonces de {site} à cette adresse.",
        "Confirme que deseja receber os comunicados de {site} neste endereço.",
        "{site} のお知らせをこのアドレスで受け取るには、確認してください。",
        "أكّد رغبتك في تلقي إعلانات {site} على هذا العنوان.",
    ),
    "confirm": (
        "Confirm", "Bestätigen", "Confirmar", "Confirmer", "Confirmar", "確認する", "تأكيد",
    ),
    "unasked": (
        "The link works for two days. If you did not ask for this, ignore it.",
        "Der Link gilt zwei Tage. Wenn Sie das nicht angefordert haben, ignorieren Sie es.",
        "El enlace es válido durante dos días. Si no lo has pedido, ignóralo.",
        "Le lien est valable deux jours. Si vous n’avez rien demandé, ignorez ce message.",
        "O link vale por dois dias. Se você não pediu isto, ignore.",
        "リンクは2日間有効です。心当たりがない場合は無視してください。",
        "الرابط صالح لمدة يومين. إن لم تطلب ذلك فتجاهل الرسالة.",
    ),
    "asked_heading": (
        "Check your mail", "Sehen Sie in Ihr Postfach", "Revisa tu correo",
        "Consultez votre messagerie", "Verifique seu e-mail", "メールをご確認ください",
        "تحقق من بريدك",
    ),
    "asked_text": (
        "Unless that address is already subscribed, a link to confirm it is on its way.",
        "Falls die Adresse noch nicht eingetragen ist, ist ein Bestätigungslink unterwegs.",
        "Si esa dirección aún no está suscrita, recibirá un enlace para confirmarla.",
        "Si cette adresse n’est pas déjà abonnée, un lien de confirmation est en route.",
        "Se o endereço ainda não estiver inscrito, um link de confirmação está a caminho.",
        "未登録のアドレスには、確認用のリンクをお送りします。",
        "إن لم يكن العنوان مشتركًا بالفعل، فسيصله رابط للتأكيد.",
    ),
    "subscribed": (
        "You are subscribed", "Sie sind eingetragen", "Te has suscrito", "Abonnement confirmé",
        "Inscrição confirmada", "購読を開始しました", "تم اشتراكك",
    ),
    "unsubscribe_text": (
        "This ends all announcements from {site} to your address, and deletes it.",
        "Damit enden alle Mitteilungen von {site} an Ihre Adresse, und sie wird gelöscht.",
        "Dejarás de recibir los anuncios de {site} y se borrará tu dirección.",
        "Vous ne recevrez plus les annonces de {site}, et votre adresse sera supprimée.",
        "Você deixará de receber os comunicados de {site}, e seu endereço será apagado.",
        "{site} からのお知らせをすべて停止し、アドレスを削除します。",
        "سيوقف هذا كل إعلانات {site} إلى عنوانك ويحذفه.",
    ),
    "unsubscribed": (
        "You are unsubscribed", "Sie sind ausgetragen", "Te has dado de baja",
        "Désabonnement confirmé", "Inscrição cancelada", "購読を解除しました", "تم إلغاء اشتراكك",
    ),
    "open": (
        "Open the announcement", "Mitteilung öffnen", "Abrir el anuncio", "Ouvrir l’annonce",
        "Abrir o comunicado", "お知らせを開く", "فتح الإعلان",
    ),
    "why": (
        "You subscribed to announcements from {site}.",
        "Sie haben die Mitteilungen von {site} abonniert.",
        "Te suscribiste a los anuncios de {site}.",
        "Vous recevez ce message en raison de votre abonnement aux annonces de {site}.",
        "Você se inscreveu nos comunicados de {site}.",
        "このメールは {site} のお知らせを購読している方にお送りしています。",
        "أنت مشترك في إعلانات {site}.",
    ),
    "failed": (
        "That did not work", "Das hat nicht geklappt", "No ha funcionado",
        "Cela n’a pas fonctionné", "Não deu certo", "処理できませんでした", "تعذّر إتمام ذلك",
    ),
}
# fmt: on


def phrases_in(language: str) -> dict[str, str]:
    labels = labels_in(language, _PHRASES)
    return {name: text.replace("{site}", site_name()) for name, text in labels.items()}
