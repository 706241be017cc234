"""The words that exports use, in their headers and their cells. The logic is elsewhere.

Words are compared without case or accents. A star stands for any letters.
"""

import re
import unicodedata
from functools import cache, cached_property, lru_cache

from shelfgame._io.tables.sheet import TOTAL_WORDS, key


@lru_cache(maxsize=4096)
def split(text: str) -> tuple[str, ...]:
    """Return the words of a header or a cell, as keys."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", text))
    return tuple(_plain(word) for word in re.findall(r"[^\W\d_]+", spaced))


def phrase(text: str) -> str:
    """Return the words of a header or a cell, with one space between them."""
    return " ".join(split(text))


def _plain(word: str) -> str:
    return key(word).replace("ı", "i")


class Words:
    """A list of words. `|` joins two lists."""

    def __init__(self, words: str) -> None:
        self._words = words

    def __or__(self, other: "Words") -> "Words":
        return _joined(self._words, other._words)

    def __contains__(self, word: str) -> bool:
        return bool(self._compiled.fullmatch(word))

    @cached_property
    def pattern(self) -> str:
        """A regular expression for any one of the words."""
        each = (r"\w*".join(map(_plain, word.split("*"))) for word in self._words.split())
        return f"(?:{'|'.join(each)})"

    @cached_property
    def _compiled(self) -> re.Pattern[str]:
        return re.compile(self.pattern)

    def within(self, text: str) -> bool:
        """Tell whether the text has one of the words."""
        return any(word in self for word in split(text))

    def covers(self, text: str) -> bool:
        """Tell whether the text has words, and only these."""
        return bool(split(text)) and all(word in self for word in split(text))


@cache
def _joined(first: str, second: str) -> Words:
    return Words(f"{first} {second}")


# What any cell may say. Yes and no are compared as whole keys.
YES = Words("1 y yes true t x j ja wahr oui vrai si sim evet ano tak да")
NO = Words("0 n no false f nein falsch non faux nao nee hayir ne nie нет")
NOT_RECORDED = (
    r"(?i)^(?:#?n[/.]?a\.?|n[/.]?[dr]\.?|nan|nat|null|none|k\.? ?a\.?|s/d|\?+|\.+|:|unknown"
    r"|missing|no data|not (?:recorded|reported|available|applicable))$"
)
WHETHER = Words("is was has flag yn ind indicator")
NEGATION = Words("not no non never without nicht kein* ohne pas sans sin nao niet degil")

# What a column is, in the languages that the patterns in headers.py do not cover.
YEAR = Words("year yr jahr annee ano anno jaar rok yil gads vuosi год рік")
MONTH = Words("month monat mois mes mese maand mesic mesiac miesiac ay menesis kuukausi месяц")
WEEK = Words(
    "week wk isoweek epiweek woche kw kalenderwoche semaine semana settimana hafta tyden tydzien "
    "nedela vecka viikko неделя"
)
DAY = Words("day tag jour dia giorno dag den dzien gun diena день")
DATE = Words(
    "data dato datums datum fecha tarihi paivamaara pvm periode periodo periods perioden obdobi "
    "okres donem zeitraum quarter дата период ημερομηνία 日付 日期"
)
SITE = Words(
    "hub dc plant werk warehouse depot clinic centre center dispensary practice organisation "
    "organization orgunit pharmacy store site branch location shop outlet facility hospital "
    "apotheke filiale standort niederlassung apotheek vestiging filiaal pharmacie officine magasin "
    "etablissement farmacia sucursal tienda almacen centro establecimiento loja filial sede eczane "
    "sube lekarna pobocka apteka aptieka apotek apteekki аптека филиал склад 店舗 药店"
)
PLACE = Words(
    "north* south* east* west* central main street road avenue square station market town city "
    "downtown uptown nord sud ost mitte centro"
)
DRUG = Words(
    "drug product item medicine medication article part material commodity artikel arzneimittel "
    "medikament praparat produkt produit medicament producto medicamento articulo produto prodotto "
    "farmaco articolo geneesmiddel urun ilac pripravek pripravku lek leku lecivo leciva zales zalu "
    "medikaments препарат препарата товар товара φάρμακο 商品 药品"
)
QUANTITY = Words(
    "quantity qty menge anzahl stuck stuckzahl quantite qte cantidad unidades quantidade qtd "
    "quantita aantal hoeveelheid miktar miktari adet pocet mnozstvi ilosc liczba daudzums skaits "
    "kiekis kogus mennyiseg cantitate kolicina количество колво кількість ποσότητα 数量"
)
PACKS = Words(
    "pack packs pk pks box boxes carton cartons case cases packages packung packungen boite "
    "bottle bottles vial vials strip strips container containers "
    "boites caja cajas envases caixas kutu baleni opakowan iepakojumu упаковок"
)
SINGLES = Words("units tablets tabs capsules doses pieces pcs each")
COUNTED = Words("units packs boxes packungen boites envases baleni opakowan iepakojumu упаковок")
CODE = Words("code id no nr num number nummer numero ref codigo codice cod kod kodu kods код")
NAME = Words(
    "name description bezeichnung nom libelle nombre nome naam nazev nazwa adi nosaukums название "
    "наименование"
)
LINKS = Words("of de du des del da do di d s n en")

# What a column of numbers holds.
GIVEN_OUT = Words(
    "dispensed sold issued issue issues supplied distributed consumed consumption used usage "
    "transfused administered out outflow outgoing demand abgabe abgang abgegeben* ausgabe ausgang "
    "ausgegeben* verbrauch verkauft* absatz sortie* distribue* consomm* vendu* delivre* dispense* "
    "salida* consumo vendid* dispensad* saida* uscit* uitgifte cikis satilan vydej vydano wydano "
    "расход отпущено продано"
)
TOTAL = Words(" ".join(sorted(TOTAL_WORDS)) + " tot net")
STOCK = Words(
    "stock inventory balance opening closing initial beginning ending end hand soh level received "
    "receipt* in inflow incoming purchased waste wasted wastage expired expiries outdate* discard* "
    "loss losses lost damaged adjust* transfer* ordered requested prescribed remaining reorder "
    "stockout returned *bestand zugang *eingang verfall* verworfen verlust* bestellt* entree* recu "
    "recue* recues perte* perime* solde entrada* recibid* existencia* saldo merma* vencid* "
    "caducad* perda* estoque giacenza voorraad stok giris prijem zustatek приход остаток"
)
MONEY = Words(
    "price* cost* value revenue takings tax vat discount margin fee nic eur usd gbp rate *preis "
    "*wert *betrag umsatz prix montant valeur precio importe valor preco prezzo prijs fiyat* "
    "tutar* cena castka цена сумма copay* coinsurance deductible reimburs* profit markup mrp gst "
    "billed invoiced cgst sgst igst valuation rabatt* zuzahlung remise descuento turnover"
)
PACKAGING = Words(
    "unit uom measure pack packaging size strength dose dos dosage form formulation presentation "
    "*einheit packungsgrosse starke unite unidad unidade unita birim jednotka jednostka единица"
)
UNITS = Words(
    "tab tabs tablet* cap caps capsule* box* pack* bottle* vial* amp* blister* strip* carton* each "
    "ea piece* pcs unit units ml mg g stuck stk schachtel boite* comprim* flacon* caja* caixa* "
    "kutu"
)
STOCKOUT = Words(
    "stockout* stockedout oos rupture* desabast* quiebre* fehltage ruptura* defekt* ausfalltage "
    "lieferengpass* fehlbestand* rottura"
)
DAYS = Words("day days tage *tage jours dias giorni dagen gun dni дней")
HOURS = Words("hour hours hr hrs stunden heures horas")
WEEKS = Words("week weeks wk wks wochen semaine* semana* settiman* weken hafta")
MONTHS = Words("month months mo mos mth mths monat monate* mois mes meses mesi maanden")
YEARS = Words("year years yr yrs jahr jahre* ans anos anni jaar")
CLOSING = Words("closing ending end final after fin finale nachher")
OPENING = Words("opening initial beginning start starting before original debut inicial anfang*")
BALANCE = Words(
    "stock inventory balance bal soh qoh hand remaining remainder left *bestand solde saldo "
    "existencia* estoque giacenza voorraad stok zustatek остаток"
)
THRESHOLD = Words(
    "min minimum max maximum reorder safety par buffer target threshold mindest* melde* hochst*"
)
RETURNED = Words(
    "return returns returned refunded retour* ruckgabe* devolu* devuelt* reso resi iade vratk* "
    "zwrot* возврат*"
)
VARIATION = Words("std stdev sd deviation var variance variability variation sigma cv error")
REMARK = Words("note notes comment* remark* memo bemerkung* kommentar* observa*")

# Headers of columns that say what kind of row it is, and of those that only describe a sale.
KIND = Words(
    "status state movement* mvt transaction txn trans voucher operation event action direction "
    "*bewegung* buchung* vorgang* belegart statut etat mouvement estado movimiento movimento "
    "operacion situacao stato causale durum* islem* hareket* stav pohyb* статус операци*"
)
SORT = Words("type kind reason outcome art typ grund motif tipo motivo tur rodzaj druh тип вид")
DETAIL = Words(
    "payment pay paid tender payer payor insur* plan funding scheme prescriber doctor physician "
    "provider gp clinician nurse pharmacist cashier clerk staff user operator employee technician "
    "dispenser by who seller till register terminal shift patient customer client member gender "
    "sex age ward department dept specialty diagnosis icd indication batch lot serial expiry "
    "expiration exp manufacturer brand generic supplier vendor blood currency time hour weekday "
    "day week month quarter year zip postcode zahl* kasse* *kasse arzt verordner kunde* charge* "
    "station mitarbeiter* hersteller bediener paiement reglement prescripteur medecin vendeur "
    "caissier pago medico cajero vendedor cliente paciente lote pagamento odeme hasta doktor "
    "platba lekar"
)
CLASS = Words(
    "category class group prescription rx script refill* channel route promo* rezept* kategorie "
    "*gruppe categorie categoria"
)
# Headers of columns that describe a drug, or where and how it is kept.
DESCRIPTION = Words(
    "fridge refrigerat* cold chain cool* frozen freezer temp temperature storage controlled cd "
    "narcotic* schedule legal otc pom essential formulary taxable abc ven bin shelf rack aisle "
    "zone room manufacturer mfr mfg manufactur* production brand generic supplier vendor "
    "wholesaler distributor donor funding program* barcode gtin ean ndc pzn atc hsn sku weight "
    "volume created updated modified last hersteller lieferant kuhl* btm lagerort fournisseur "
    "proveedor returnable"
)
# Headers of columns that say which way the goods went, and whom their cells name.
OUTWARD = Words("exit out outgoing outbound outward issue sale salida sortie saida ausgang abgang")
INWARD = Words("entry in incoming inbound inward receipt purchase entrada entree eingang zugang")
SOURCE = Words("from source src origin von quelle origine origen desde")
DESTINATION = Words("to destination dest target nach ziel vers destino hasta")
CUSTOMER = Words("customer* patient* client* kunde* paciente* consumer* consumption")
SUPPLIER = Words(
    "supplier suppliers vendor vendors wholesaler distributor lieferant fournisseur proveedor"
)

# What cells call a row.
SALE = Words(
    "sale* sold sell* dispens* issue* supplied consum* used usage administered transfused "
    "distribut* out outward delivered invoice filled collected picked completed complete "
    "done paid posted final approved authorized authorised released submitted confirmed closed ok "
    "active valid normal new refill repeat rx otc prescription retail cash card pos verkauf* "
    "abgabe abgang abgegeben ausgabe *ausgang verbrauch vente* vendu* sortie* delivr* venta* "
    "vendid* salida* entregad* venda* saida* vendita uscita verkoop uitgifte satis cikis prodej "
    "vydej sprzedaz wydanie myynti keluar продажа расход отпуск"
)
RETURN = Words(
    "return returns refund refunds reversal reversals retour retoure ruckgabe gutschrift avoir "
    "devolucion devolucao reso iade vratka zwrot palautus возврат"
)
CANCELLED = Words(
    "cancel* void* deleted reversed returned refunded storn* annul* anulad* anulac* iptal "
    "geannuleerd zrusen* anulowan* peruttu отмен*"
)
NO_SALE = Words(
    "receipt* received receive purchas* grn inward inbound restock* replenish* supplier vendor "
    "expir* waste* wastage damage* broken breakage loss lost theft destroy* destruct* discard* "
    "dispos* write writeoff written scrap* adjust* correction reconcil* stocktak* count inventory "
    "opening balance transfer* recall* draft pending rejected declined failed unfilled not "
    "uncollected backorder* quote quotation ordered hold *eingang zugang einkauf verfall* "
    "abgelaufen bruch schwund vernicht* inventur umlager* korrektur reception achat* entree* "
    "perim* peremption perte* casse ajust* inventaire compra* entrada* recepcion ingreso vencid* "
    "vencimiento caduc* merma* traslado traspaso perda* acquisto carico scadut* inkoop ontvangst "
    "vervallen alis giris imha prijem nakup odpis zakup przyjecie osto havikki masuk приход "
    "поступление списание закупка"
)
