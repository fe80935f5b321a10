"""The page's own words, in the order of `shared.labels.LANGUAGES`."""
# ruff: noqa: RUF001

from shared.labels import Table

# fmt: off
LABELS: Table = {
    "calm": (
        "No current announcements", "Keine aktuellen Mitteilungen", "No hay anuncios en curso",
        "Aucune annonce en cours", "Nenhum comunicado em andamento", "現在お知らせはありません",
        "لا توجد إعلانات حالية",
    ),
    "all": ("All", "Alle", "Todos", "Toutes", "Todos", "すべて", "الكل"),
    "everything": (
        "All announcements", "Alle Mitteilungen", "Todos los anuncios", "Toutes les annonces",
        "Todos os comunicados", "すべてのお知らせ", "كل الإعلانات",
    ),
    "tags": ("Tags", "Schlagwörter", "Etiquetas", "Étiquettes", "Etiquetas", "タグ", "الوسوم"),
    "updates": (
        "Updates", "Verlauf", "Actualizaciones", "Mises à jour", "Atualizações", "更新履歴",
        "التحديثات",
    ),
    "all_updates": (
        "All updates", "Ganzer Verlauf", "Todas las actualizaciones", "Toutes les mises à jour",
        "Todas as atualizações", "すべての更新", "كل التحديثات",
    ),
    "page": ("Page", "Seite", "Página", "Page", "Página", "ページ", "الصفحة"),
    "previous": ("Previous", "Zurück", "Anterior", "Précédente", "Anterior", "前へ", "السابقة"),
    "next": ("Next", "Weiter", "Siguiente", "Suivante", "Próxima", "次へ", "التالية"),
    "feed": (
        "Atom feed", "Atom-Feed", "Canal Atom", "Flux Atom", "Feed Atom", "Atom フィード",
        "موجز Atom",
    ),
    "calendar": (
        "Calendar", "Kalender", "Calendario", "Calendrier", "Calendário", "カレンダー", "التقويم",
    ),
    "language": ("Language", "Sprache", "Idioma", "Langue", "Idioma", "言語", "اللغة"),
    "follow": (
        "Stay informed", "Auf dem Laufenden bleiben", "Mantente al día", "Rester informé",
        "Fique por dentro", "お知らせを受け取る", "ابقَ على اطلاع",
    ),
    "email": (
        "Email address", "E-Mail-Adresse", "Correo electrónico", "Adresse e-mail", "E-mail",
        "メールアドレス", "البريد الإلكتروني",
    ),
    "email_hint": (
        "We send a link to confirm. Every mail has a link to unsubscribe.",
        "Wir senden einen Link zur Bestätigung. Jede E-Mail enthält einen Link zum Abbestellen.",
        "Te enviaremos un enlace para confirmar. Cada correo incluye otro para darte de baja.",
        "Nous envoyons un lien de confirmation. Chaque e-mail permet de se désabonner.",
        "Enviaremos um link de confirmação. Todo e-mail traz um link para cancelar.",
        "確認用のリンクをお送りします。どのメールからでも購読を解除できます。",
        "سنرسل رابطًا للتأكيد. في كل رسالة رابط لإلغاء الاشتراك.",
    ),
    "push_start": (
        "Notify me in this browser", "In diesem Browser benachrichtigen",
        "Avisarme en este navegador", "M’avertir dans ce navigateur", "Avisar neste navegador",
        "このブラウザーで通知を受け取る", "أبلغني في هذا المتصفح",
    ),
    "push_stop": (
        "Stop notifications", "Benachrichtigungen beenden", "Detener los avisos",
        "Arrêter les notifications", "Parar as notificações", "通知を停止", "إيقاف الإشعارات",
    ),
    "push_on": (
        "This browser is notified of:", "Dieser Browser wird benachrichtigt über:",
        "Este navegador recibe avisos de:", "Ce navigateur est averti pour :",
        "Este navegador recebe avisos de:", "このブラウザーへの通知:",
        "يتلقى هذا المتصفح إشعارات عن:",
    ),
    "push_blocked": (
        "Allow notifications for this site, then try again.",
        "Erlauben Sie Benachrichtigungen für diese Website und versuchen Sie es erneut.",
        "Permite las notificaciones de este sitio e inténtalo de nuevo.",
        "Autorisez les notifications pour ce site, puis réessayez.",
        "Permita as notificações deste site e tente de novo.",
        "このサイトの通知を許可してから、もう一度お試しください。",
        "اسمح بالإشعارات لهذا الموقع ثم حاول مرة أخرى.",
    ),
    "push_failed": (
        "That did not work. Try again later.",
        "Das hat nicht geklappt. Versuchen Sie es später erneut.",
        "No ha funcionado. Inténtalo más tarde.", "Cela n’a pas fonctionné. Réessayez plus tard.",
        "Não deu certo. Tente mais tarde.", "失敗しました。後でもう一度お試しください。",
        "لم تنجح العملية. حاول لاحقًا.",
    ),
    "missing": (
        "Nothing here", "Nicht gefunden", "No encontrado", "Introuvable", "Não encontrado",
        "見つかりません", "غير موجود",
    ),
    "missing_hint": (
        "There is no announcement at this address.", "Unter dieser Adresse steht keine Mitteilung.",
        "No hay ningún anuncio en esta dirección.", "Il n’y a aucune annonce à cette adresse.",
        "Não há nenhum comunicado neste endereço.", "このアドレスにお知らせはありません。",
        "لا يوجد إعلان على هذا العنوان.",
    ),
}

# Any other language is shown by its tag, until the page's script names it.
LANGUAGE_NAMES = {
    "en": "English", "de": "Deutsch", "es": "Español", "fr": "Français", "pt": "Português",
    "ja": "日本語", "ar": "العربية",
}
# fmt: on
