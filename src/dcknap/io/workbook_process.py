"""A process of its own that reads one workbook: bytes come in, and pickled sheets go out.

The parser allocates a sheet's whole rectangle, and aborts where it cannot. A few bytes may ask for
terabytes, so it runs here, under a limit of memory. It is started by its path, to import no more.
For a workbook whose fault it can name, it gives that cause instead of the sheets.
"""

import contextlib
import io
import pickle
import re
import sys
import zipfile

import python_calamine as calamine

#: The style of an XLSX cell whose number has seven digits or more: too many for a date.
_STYLE_OF_LARGE = re.compile(rb' s="\d+"(?=[^<>]*>(?:<f[^<]*(?:</f>)?)?<v>-?(?:\d{7}|[\d.]+[eE]))')


def matching(names: list[str], wanted: str) -> list[str]:
    """The sheets that `wanted` may mean: by name, else by name in any case, else by number."""
    found = [name for name in names if wanted in (name, f"'{name}'")]
    found = found or [it for it in names if it.strip().casefold() == wanted.strip().casefold()]
    found = found or [name for number, name in enumerate(names, 1) if str(number) == wanted]
    for name in names:  # Snakemake's --config reads a name such as 2031_32 as the number 203132
        with contextlib.suppress(ValueError):
            if float(name) == float(wanted) and name not in found:
                found.append(name)
    return found


def read_sheets(content: bytes, wanted: str, max_cells: int) -> object:
    """The names of all sheets, those of the hidden ones, and the rows of some by their names.

    The sheets that `wanted` may mean are read; else the visible ones, or the hidden ones if those
    are empty.
    """
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets, read = book.sheets_metadata, dict[str, object]()
    hidden = [it.name for it in sheets if it.visible != calamine.SheetVisibleEnum.Visible]
    tables = [it.name for it in sheets if it.typ == calamine.SheetTypeEnum.WorkSheet]
    visible = [name for name in tables if name not in hidden]
    for names in [matching(book.sheet_names, wanted)] if wanted else [visible, tables]:
        for name in [] if any(read.values()) else names:
            sheet = book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            max_cells -= (last_row + 1) * (last_column + 1)
            if max_cells < 0:
                raise MemoryError
            try:
                read[name] = sheet.to_python(skip_empty_area=False)
            except MemoryError:
                raise
            except BaseException as error:  # a panic of the parser's is no Exception
                raise OverflowError from error
    return book.sheet_names, hidden, read


def without_large_dates(content: bytes) -> bytes:
    """An XLSX file in which dates and durations that are out of range are plain numbers."""
    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            new.writestr(name, _STYLE_OF_LARGE.sub(b"", old.read(name)))
    return changed.getvalue()


def main(wanted: str, max_cells: str, max_memory: str) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (int(max_memory), int(max_memory)))
    content = sys.stdin.buffer.read()
    try:
        try:
            sheets = read_sheets(content, wanted, int(max_cells))
        except OverflowError:
            sheets = read_sheets(without_large_dates(content), wanted, int(max_cells))
    except calamine.PasswordError:
        sheets = "the workbook has a password; save it without one"
    except (OverflowError, zipfile.BadZipFile):
        sheets = (
            "the workbook has a date or duration that is out of range; clear it, or save as XLSX"
        )
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main(*sys.argv[1:])
