"""Europe's bidding zones and LFC areas: usual code, EIC, name, time zone and a rough place on the map."""

from typing import NamedTuple


class Zone(NamedTuple):
    code: str
    eic: str
    name: str
    timezone: str
    x: float
    """Degrees east."""
    y: float
    """Degrees north."""
    tso: str | None = None
    """The real operator, for display. A case's `tso` is whatever the case says."""


_ZONES = (
    Zone("AL", "10YAL-KESH-----5", "Albania", "Europe/Tirane", 20.0, 41.1, "OST"),
    Zone("AT", "10YAT-APG------L", "Austria", "Europe/Vienna", 14.3, 47.5, "APG"),
    Zone("BA", "10YBA-JPCC-----D", "Bosnia and Herzegovina", "Europe/Sarajevo", 17.8, 44.1, "NOSBiH"),
    Zone("BE", "10YBE----------2", "Belgium", "Europe/Brussels", 4.6, 50.6, "Elia"),
    Zone("BG", "10YCA-BULGARIA-R", "Bulgaria", "Europe/Sofia", 25.2, 42.7, "ESO"),
    Zone("CH", "10YCH-SWISSGRIDZ", "Switzerland", "Europe/Zurich", 8.2, 46.8, "Swissgrid"),
    Zone("CY", "10YCY-1001A0003J", "Cyprus", "Asia/Nicosia", 33.2, 35.0, "TSOC"),
    Zone("CZ", "10YCZ-CEPS-----N", "Czechia", "Europe/Prague", 15.3, 49.8, "ČEPS"),
    Zone("DE", "10Y1001A1001A82H", "Germany and Luxembourg", "Europe/Berlin", 10.2, 51.1),
    Zone("DE-50HERTZ", "10YDE-VE-------2", "Germany, 50Hertz area", "Europe/Berlin", 13.0, 52.4, "50Hertz"),
    Zone("DE-AMPRION", "10YDE-RWENET---I", "Germany, Amprion area", "Europe/Berlin", 7.5, 50.8, "Amprion"),
    Zone("DE-TENNET", "10YDE-EON------1", "Germany, TenneT area", "Europe/Berlin", 9.6, 52.9, "TenneT DE"),
    Zone("DE-TRANSNET", "10YDE-ENBW-----N", "Germany, TransnetBW area", "Europe/Berlin", 9.0, 48.6, "TransnetBW"),
    Zone("DK1", "10YDK-1--------W", "Denmark West", "Europe/Copenhagen", 9.2, 56.2, "Energinet"),
    Zone("DK2", "10YDK-2--------M", "Denmark East", "Europe/Copenhagen", 12.0, 55.4, "Energinet"),
    Zone("EE", "10Y1001A1001A39I", "Estonia", "Europe/Tallinn", 25.5, 58.7, "Elering"),
    Zone("ES", "10YES-REE------0", "Spain", "Europe/Madrid", -3.6, 40.2, "Red Eléctrica"),
    Zone("FI", "10YFI-1--------U", "Finland", "Europe/Helsinki", 26.0, 63.0, "Fingrid"),
    Zone("FR", "10YFR-RTE------C", "France", "Europe/Paris", 2.4, 46.7, "RTE"),
    Zone("GB", "10YGB----------A", "Great Britain", "Europe/London", -1.8, 53.0, "NESO"),
    Zone("GR", "10YGR-HTSO-----Y", "Greece", "Europe/Athens", 22.0, 39.3, "IPTO"),
    Zone("HR", "10YHR-HEP------M", "Croatia", "Europe/Zagreb", 16.4, 45.1, "HOPS"),
    Zone("HU", "10YHU-MAVIR----U", "Hungary", "Europe/Budapest", 19.4, 47.1, "MAVIR"),
    Zone("IE", "10Y1001A1001A59C", "Ireland and Northern Ireland", "Europe/Dublin", -7.8, 53.4, "EirGrid"),
    Zone("IT", "10YIT-GRTN-----B", "Italy", "Europe/Rome", 12.5, 42.6, "Terna"),
    Zone("IT-CALA", "10Y1001C--00096J", "Italy Calabria", "Europe/Rome", 16.4, 39.0, "Terna"),
    Zone("IT-CNOR", "10Y1001A1001A70O", "Italy Centre-North", "Europe/Rome", 11.6, 43.4, "Terna"),
    Zone("IT-CSUD", "10Y1001A1001A71M", "Italy Centre-South", "Europe/Rome", 13.5, 41.8, "Terna"),
    Zone("IT-NORD", "10Y1001A1001A73I", "Italy North", "Europe/Rome", 10.0, 45.3, "Terna"),
    Zone("IT-SARD", "10Y1001A1001A74G", "Italy Sardinia", "Europe/Rome", 9.0, 40.1, "Terna"),
    Zone("IT-SICI", "10Y1001A1001A75E", "Italy Sicily", "Europe/Rome", 14.1, 37.5, "Terna"),
    Zone("IT-SUD", "10Y1001A1001A788", "Italy South", "Europe/Rome", 16.3, 40.8, "Terna"),
    Zone("LT", "10YLT-1001A0008Q", "Lithuania", "Europe/Vilnius", 23.9, 55.3, "Litgrid"),
    Zone("LU", "10YLU-CEGEDEL-NQ", "Luxembourg", "Europe/Luxembourg", 6.1, 49.8, "Creos"),
    Zone("LV", "10YLV-1001A00074", "Latvia", "Europe/Riga", 24.9, 56.9, "AST"),
    Zone("MD", "10Y1001A1001A990", "Moldova", "Europe/Chisinau", 28.5, 47.2, "Moldelectrica"),
    Zone("ME", "10YCS-CG-TSO---S", "Montenegro", "Europe/Podgorica", 19.2, 42.8, "CGES"),
    Zone("MK", "10YMK-MEPSO----8", "North Macedonia", "Europe/Skopje", 21.7, 41.6, "MEPSO"),
    Zone("MT", "10Y1001A1001A93C", "Malta", "Europe/Malta", 14.4, 35.9),
    Zone("NL", "10YNL----------L", "Netherlands", "Europe/Amsterdam", 5.5, 52.3, "TenneT NL"),
    Zone("NO1", "10YNO-1--------2", "Norway South-East", "Europe/Oslo", 11.0, 60.6, "Statnett"),
    Zone("NO2", "10YNO-2--------T", "Norway South-West", "Europe/Oslo", 7.4, 58.8, "Statnett"),
    Zone("NO3", "10YNO-3--------J", "Norway Central", "Europe/Oslo", 10.2, 63.2, "Statnett"),
    Zone("NO4", "10YNO-4--------9", "Norway North", "Europe/Oslo", 16.5, 68.4, "Statnett"),
    Zone("NO5", "10Y1001A1001A48H", "Norway West", "Europe/Oslo", 6.3, 60.9, "Statnett"),
    Zone("PL", "10YPL-AREA-----S", "Poland", "Europe/Warsaw", 19.3, 52.1, "PSE"),
    Zone("PT", "10YPT-REN------W", "Portugal", "Europe/Lisbon", -8.1, 39.6, "REN"),
    Zone("RO", "10YRO-TEL------P", "Romania", "Europe/Bucharest", 25.0, 45.9, "Transelectrica"),
    Zone("RS", "10YCS-SERBIATSOV", "Serbia", "Europe/Belgrade", 20.8, 44.2, "EMS"),
    Zone("SE1", "10Y1001A1001A44P", "Sweden North", "Europe/Stockholm", 20.6, 66.6, "Svenska kraftnät"),
    Zone("SE2", "10Y1001A1001A45N", "Sweden North-Central", "Europe/Stockholm", 16.2, 63.3, "Svenska kraftnät"),
    Zone("SE3", "10Y1001A1001A46L", "Sweden South-Central", "Europe/Stockholm", 15.6, 59.4, "Svenska kraftnät"),
    Zone("SE4", "10Y1001A1001A47J", "Sweden South", "Europe/Stockholm", 14.4, 56.5, "Svenska kraftnät"),
    Zone("SI", "10YSI-ELES-----O", "Slovenia", "Europe/Ljubljana", 14.7, 46.1, "ELES"),
    Zone("SK", "10YSK-SEPS-----K", "Slovakia", "Europe/Bratislava", 19.5, 48.7, "SEPS"),
    Zone("TR", "10YTR-TEIAS----W", "Türkiye", "Europe/Istanbul", 33.0, 39.2, "TEİAŞ"),
    Zone("UA", "10Y1001C--00003F", "Ukraine", "Europe/Kyiv", 31.2, 49.0, "Ukrenergo"),
    Zone("XK", "10Y1001C--00100H", "Kosovo", "Europe/Belgrade", 20.9, 42.6, "KOSTT"),
)

ZONES: dict[str, Zone] = {zone.code: zone for zone in _ZONES}
ZONES_BY_EIC: dict[str, Zone] = {zone.eic: zone for zone in _ZONES} | {
    "10Y1001A1001A83F": ZONES["DE"],  # the country, as against the bidding zone that it shares with Luxembourg
}

NORDIC_REGION = "10Y1001A1001A91G"
PLATFORM_REGION = "10Y1001C--00085O"
"""The market region that the mFRR platform's documents name beside a bid's or a need's own area."""

_EIC_CHARACTERS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"


def area_id(eic: str) -> str:
    """The usual code of the area with this EIC. An unknown EIC is its own id."""
    zone = ZONES_BY_EIC.get(eic.upper())
    return zone.code if zone else eic


def is_eic(code: str) -> bool:
    """Whether `code` has an EIC's sixteen characters, of which the last checks the others."""
    values = [_EIC_CHARACTERS.find(character) for character in code]
    if len(values) != 16 or -1 in values:
        return False
    weighted = sum(value * (16 - place) for place, value in enumerate(values[:15]))
    return values[15] == 36 - (weighted - 1) % 37
