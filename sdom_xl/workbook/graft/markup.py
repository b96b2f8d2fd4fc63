"""Editing Office XML. lxml keeps the namespace prefixes, which `mc:Ignorable` refers to by name."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
RELATIONSHIP_ID = f"{{{RELATIONSHIPS}}}id"

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


def parse(content: bytes) -> Element:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False, remove_comments=True))


def serialise(root: Element) -> bytes:
    return _DECLARATION + etree.tostring(root, encoding="UTF-8", xml_declaration=False)


def is_true(value: str | None) -> bool:
    return value in ("1", "true")


def remove(element: Element) -> None:
    element.getparent().remove(element)


def linking_attributes(root: Element) -> Iterator[tuple[Element, str]]:
    """Each element and attribute, from `root` down, that holds the id of a relationship."""
    for element in root.iter(etree.Element):
        yield from ((element, name) for name in element.attrib if name.startswith(f"{{{RELATIONSHIPS}}}"))


def section(root: Element, name: str, order: Sequence[str]) -> Element:
    """The child called `name`, created if need be at the place that the schema's `order` gives it."""
    namespace = f"{{{etree.QName(root).namespace}}}"
    found = root.find(namespace + name)
    if found is None:
        earlier = {namespace + tag for tag in order[: order.index(name)]}
        position = max((i + 1 for i, child in enumerate(root) if child.tag in earlier), default=0)
        found = etree.SubElement(root, namespace + name)
        root.insert(position, found)
    return found
