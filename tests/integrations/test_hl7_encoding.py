import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.hospital import message
from overread.core.errors import OverreadError
from overread.integrations.hl7.encoding import UTF8, read_message, write_message
from overread.integrations.hl7.settings import Hl7Settings


def note(block):
    return read_message(block, UTF8).first("NTE").field(1)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"a\F\b\S\c\T\d\R\e\E\f", r"a|b^c&d~e\f"),
        (r"\E\F\E\.", "\\F\\."),
        (r"one\.br\two \H\bold\N\.", "one\ntwo bold."),
        (r"Zo\XC3AB\.", "Zoë."),
        (r"C:\temp\new", r"C:\temp\new"),
        (r"50\50", r"50\50"),
    ],
)
def test_escapes_are_read_and_what_is_no_escape_is_kept(written, meant):
    assert note(message("ADT^A08", f"NTE|{written}")) == [[meant]]


@pytest.mark.parametrize(
    ("charset", "codec", "name"),
    [
        ("8859/1", "latin-1", "Müller"),
        ("8859/1", "cp1252", "O’Neill"),
        ("8859/2", "iso8859-2", "Łoś"),
        ("GB 18030-2000", "gb18030", "王億"),  # the last byte is that of |
        ("", "utf-8", "Παπάς"),
    ],
)
def test_the_named_character_set_is_read(charset, codec, name):
    assert note(message("ADT^A08", f"NTE|{name}", charset=charset, codec=codec)) == [[name]]


def test_a_sender_may_choose_its_separators_and_end_lines_as_text_files_do():
    assert note(b"MSH*:!?%*EHR\r\nNTE*a|b?F?c:d%e\r\n") == [["a|b*c"], ["d", "e"]]


@settings(max_examples=40)
@given(st.text(st.sampled_from("|^~\\&FXE.br é王"), min_size=1))
def test_any_text_comes_back_as_it_was_written(text):
    assert note(write_message([("MSH", {18: UTF8}), ("NTE", {1: text, 2: "."})], UTF8)) == [[text]]


def test_signs_that_the_character_set_lacks_are_respelt_and_controls_break_no_block():
    written = write_message([("NTE", {1: "≥ 3 s – Müller Łoś ＼\r\x1c\x0b."})], "8859/1")
    assert written == ">= 3 s - Müller ?os \\E\\   .".join(("NTE|", "\r")).encode("latin-1")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"SEND": "2575"}, "SEND should read host:port"),
        ({"LISTEN": "localhost:99999"}, "LISTEN should read host:port"),
        ({"LISTEN": "tls://:2575"}, "also needs OVERREAD_HL7_TLS_CERT"),
        ({"LISTEN": "2575", "TLS_CERT": "a.pem"}, "neither"),
        ({"LISTEN": "tls://:2575", "TLS_CERT": "absent.pem"}, "Cannot use OVERREAD_HL7_TLS_CERT"),
        ({"ALLOWED_SENDERS": "EHR"}, "should list addresses"),
        ({"CHARSET": "EBCDIC"}, "CHARSET must be one of"),
    ],
)
def test_a_wrong_setting_is_named(given, words):
    with pytest.raises(OverreadError, match=words):
        Hl7Settings.from_environment({f"OVERREAD_HL7_{n}": v for n, v in given.items()})
