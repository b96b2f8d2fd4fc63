"""What a planner does in an open workbook."""

from sdom_xl.excel import __main__ as button


def click(book, action="solve"):
    assert button.run([action, f"--book={book.name}"]) == 0


def shown(book, place):
    sheet, cell = place.split("!")
    return book.sheets[sheet].range(cell).value


def type_in(book, place, value):
    sheet, cell = place.split("!")
    book.sheets[sheet].range(cell).value = value
