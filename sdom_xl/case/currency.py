"""Recognises currencies. Amounts are never converted, so a currency is only a label."""

import re
import unicodedata

DOLLAR = "$"
ANY_CURRENCY = "¤"
_LONGEST_NAME = 8

# ISO 4217
_CODES = """
    AED AFN ALL AMD ANG AOA ARS AUD AWG AZN BAM BBD BDT BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BZD CAD
    CDF CHF CLP CNY COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD FKP GBP GEL GHS GIP GMD GNF GTQ
    GYD HKD HNL HTG HUF IDR ILS INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KPW KRW KWD KYD KZT LAK LBP LKR
    LRD LSL LYD MAD MDL MGA MKD MMK MNT MOP MRU MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN
    PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SLE SOS SRD SSP STN SYP SZL THB TJS
    TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND VUV WST XAF XCD XCG XOF XPF YER ZAR ZMW ZWG
"""
# The other ways to write a currency, each with the codes that it may stand for
_SYMBOLS = """
    $=USD US$=USD dollar=USD dollars=USD €=EUR euro=EUR euros=EUR £=GBP ¥=JPY,CNY RMB=CNY yuan=CNY yen=JPY
    ₹=INR Rs=INR,PKR,LKR,NPR,MUR ₩=KRW ₦=NGN ₱=PHP ₺=TRY ₪=ILS ₫=VND ฿=THB ₽=RUB ₴=UAH ₵=GHS A$=AUD AU$=AUD
    C$=CAD CA$=CAD NZ$=NZD R$=BRL S$=SGD HK$=HKD NT$=TWD MX$=MXN kr=DKK,ISK,NOK,SEK zł=PLN Kč=CZK R=ZAR
    Rp=IDR RM=MYR KSh=KES FCFA=XAF,XOF CFA=XAF,XOF
"""
_MEANINGS = {code.casefold(): {code} for code in _CODES.split()} | {
    symbol.casefold(): set(codes.split(",")) for symbol, codes in re.findall(r"(\S+)=(\S+)", _SYMBOLS)
}


def is_currency(text: str) -> bool:
    return text.casefold() in _MEANINGS or (len(text) == 1 and unicodedata.category(text) == "Sc")


def is_currency_name(text: object) -> bool:
    """Whether it will do as a label, even if it is no currency that is known here."""
    if not isinstance(text, str) or not 0 < len(text) <= _LONGEST_NAME:
        return False
    return all(sign.isalpha() or sign == "." or unicodedata.category(sign) == "Sc" for sign in text)


def same_currency(one: str, other: str) -> bool:
    """Whether two symbols or codes, such as € and EUR, can be the same currency."""
    first, second = (_MEANINGS.get(text.casefold(), {text.casefold()}) for text in (one, other))
    return not first.isdisjoint(second)


def sign_fits(sign: str, currency: str) -> bool:
    """Whether an amount with this sign can be in that currency. A plain $ may be any country's."""
    spellings = [symbol for symbol in _MEANINGS if DOLLAR in symbol] if sign == DOLLAR else [sign]
    return (sign == DOLLAR and DOLLAR in currency) or any(same_currency(s, currency) for s in spellings)
