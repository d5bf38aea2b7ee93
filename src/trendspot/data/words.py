"""Words that files use, in the languages we know. All are folded: see `fold`."""

import re
import unicodedata


def fold(text: object) -> str:
    """Text without the case, accents and separators that vary from one export to the next."""
    letters = unicodedata.normalize("NFKD", str(text).casefold().replace("ı", "i"))
    bare = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", letters))
    return re.sub(r"[\s_.:-]+", " ", bare).strip()


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(word) for word in text.split())


YEAR = _words("year yr jahr année an año anno ano jaar år rok yıl год tahun 年 연도")
QUARTER = _words("quarter qtr quartal trimestre kwartaal kvartal квартал")
MONTH = _words(
    "month mon monat mois mes mese maand måned månad miesiąc měsíc ay месяц місяць bulan tháng "
    "月 월"
)
WEEK = _words(
    "week wk woche kw semaine semana settimana uge uke vecka tydzień týden hafta неделя тиждень "
    "minggu tuần 週 周 주"
)
DAY = _words("day tag jour día giorno dag dzień gün день hari ngày 日 天 일")
DATE = _words(
    "date dates datum fecha data dato tarih дата tanggal 日付 日期 날짜 ds time timestamp datetime "
    "zeit heure hora tijd waktu время период period periods periode perioden periodo t wave "
    "fortnight hour yearmonth yyyymm"
)
TIME = YEAR | QUARTER | MONTH | WEEK | DAY | DATE
_BESIDE_TIME = _words(
    "of from с start starting end ending beginning commencing number no id fiscal calendar "
    "survey iso"
)

TOTAL = _words(
    "total totals grand_total sum average mean summe gesamt totaal totale toplam итого всего 合計 "
    "合计 합계"
)
ROW_NUMBER = _words("index row no nr x rownames unnamed:_0")
SERIES_NAME = _words("series measure keyword term query name product article variable series_id")
PLACE = _words("region country city state subregion metro dma geo geoname land pays país paese")
PARTIAL = re.compile(r"is ?partial( \w+| \(\d+\))?")
# A header from this list says nothing about which series lies under it.
GENERIC = _words(
    "value values adjusted hits index score count volume interest search searches trend trends y "
    "x v1 data close wert valeur valor search_interest search_volume svi obs_value"
)
# How Google Trends starts the name of its default category.
ALL_CATEGORIES = re.compile(
    r"(all|alle|alla|todas|toutes|tutte|totes|toate|tum|semua|tat ca|wszystkie|vsechny|vsetky"
    r"|kaikki|minden|osszes|sve|vse|visos|все|вси|уси|усі|всі|всички|ολες|ολεσ|כל|جميع|كل|모든|전체"
    r"|सभी)\b|すべて|所有|全部|ทุก|หมวดหมู่ทั้งหมด"
)

YES_OR_NO = dict.fromkeys(_words("yes y true ja oui sí sim checked selected"), 1.0) | dict.fromkeys(
    _words("no n false nein nee non não unchecked not_selected"), 0.0
)

MISSING = frozenset({"na", "n/a", "#n/a", "nan", "null", "<na>", "nat"})
MISSING_NUMBER = MISSING | frozenset(
    {"none", "n.a.", "n.a", "n.d.", "nd", "k.a.", "-", "--", "–", "—", ".", "..", "...", ":", "?"}
)

_MONTH_NAMES = """
january february march april may june july august september october november december
januar februar märz april mai juni juli august september oktober november dezember
janvier février mars avril mai juin juillet août septembre octobre novembre décembre
enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre
gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre
janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro
januari februari maart april mei juni juli augustus september oktober november december
jänner feber mrz april maj juni juli augusti september oktober november desember
januari februari mrt april mei juni juli agustus september oktober november desember
januari februari maret april mei juni juli agt september oktober november desember
ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık
styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień
январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь
января февраля марта апреля мая июня июля августа сентября октября ноября декабря
"""


def _month_numbers() -> dict[str, int]:
    """Every month name, and every abbreviation of one that fits no other month."""
    months: dict[str, set[int]] = {}
    for position, name in enumerate(map(fold, _MONTH_NAMES.split())):
        for length in range(3, len(name) + 1):
            months.setdefault(name[:length], set()).add(position % 12 + 1)
    return {name: min(numbers) for name, numbers in months.items() if len(numbers) == 1}


MONTH_NUMBERS = _month_numbers()


def names_time(header: object) -> bool:
    """Whether a header such as "Week", "observation_date" or "Month ending" names a period."""
    words = fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", str(header))).split()
    if len(words) == 1:
        return words[0] in TIME
    plain = [word for word in words if word not in _BESIDE_TIME]
    return bool(plain) and (all(word in TIME for word in plain) or plain[-1] in {"date", "period"})
