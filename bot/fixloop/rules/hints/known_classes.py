"""Well-known names whose spelling misleads about whether they are classes, which have `|`."""

import re
import sys


def _names(**members: str) -> frozenset[str]:
    return frozenset(
        f"{module.replace('__', '.')}.{name}"
        for module, names in members.items()
        for name in names.split()
    )


_NOT_CLASSES = _names(
    codecs="EncodedFile",
    dataclasses="InitVar KW_ONLY",
    doctest="DocFileSuite DocTestSuite",
    gettext="Catalog",
    multiprocessing="Array Barrier BoundedSemaphore Condition Event JoinableQueue Lock Manager "
    "Pipe Pool Queue RLock RawArray RawValue Semaphore SimpleQueue Value",
    multiprocessing__connection="Client Pipe",
    multiprocessing__dummy="Lock Manager Pipe Pool RLock",
    multiprocessing__sharedctypes="Array RawArray RawValue Value",
    pyexpat="ParserCreate",
    tempfile="NamedTemporaryFile TemporaryFile",
    threading="Lock RLock",
    _thread="allocate_lock",
    tkinter="Tcl",
    turtle="Screen",
    typing="ClassVar Final NamedTuple NotRequired ReadOnly Required TypedDict",
    weakref="ProxyTypes",
    xml__etree__ElementTree="Comment ProcessingInstruction SubElement",
    xml__parsers__expat="ParserCreate",
    builtins="Ellipsis NotImplemented",
    lxml__etree="Comment Element ElementTree SubElement",
    numpy="array",
    torch="tensor",
    torch__multiprocessing="Event Lock Manager Pool Queue Value",
)
_CLASSES = _names(
    abc="ABC",
    array="array",
    ast="AST alias arg arguments boolop cmpop comprehension excepthandler expr expr_context "
    "keyword match_case mod operator pattern stmt type_param unaryop withitem",
    builtins="bool bytearray bytes classmethod complex dict enumerate filter float frozenset int "
    "list map memoryview object property range reversed set slice staticmethod str super tuple "
    "type zip",
    collections="defaultdict deque",
    contextlib="aclosing closing nullcontext redirect_stderr redirect_stdout suppress",
    ctypes="CDLL py_object",
    curses="window",
    datetime="date datetime time timedelta timezone tzinfo",
    ftplib="FTP FTP_TLS",
    functools="cached_property partial partialmethod singledispatchmethod",
    grp="struct_group",
    hmac="HMAC",
    imaplib="IMAP4 IMAP4_SSL",
    itertools="chain count cycle groupby islice product repeat",
    mailbox="mbox mboxMessage",
    mmap="mmap",
    netrc="netrc",
    operator="attrgetter itemgetter methodcaller",
    os="stat_result statvfs_result terminal_size times_result uname_result",
    poplib="POP3 POP3_SSL",
    pwd="struct_passwd",
    resource="struct_rusage",
    sched="scheduler",
    shlex="shlex",
    smtplib="SMTP SMTP_SSL",
    socket="socket",
    time="struct_time",
    typing="IO",
    uuid="UUID",
    warnings="catch_warnings",
    weakref="finalize ref",
    dateutil__relativedelta="relativedelta",
    torch="device dtype",
)
MAKE_TYPES = (
    *("typing.NamedTuple", "typing.NewType", "typing.TypeAliasType", "typing.TypedDict"),
    *("typing.TypeVar", "builtins.type", "collections.namedtuple", "ctypes.POINTER"),
    *("dataclasses.make_dataclass", "enum.Enum", "enum.IntEnum", "enum.Flag", "types.new_class"),
)
_FAMILIES_OF_CLASSES = re.compile(
    r"ctypes\.(c_\w+|wintypes\.\w+)"
    r"|(jax\.)?numpy\.(ndarray|dtype|generic|number|integer|floating|matrix|bool_?|str_"
    r"|(u?int|float|complex|datetime|timedelta)\d+)"
)


def is_class(dotted: str) -> bool | None:
    """Whether an imported name is a class or type alias. None where the name does not tell."""
    if dotted in _NOT_CLASSES:
        return False
    if dotted in _CLASSES or _FAMILIES_OF_CLASSES.fullmatch(dotted):
        return True
    owner, name = f".{dotted}".split(".")[-2:]
    package = dotted.partition(".")[0]
    name = name.lstrip("_")
    if not name[:1].isupper():
        return False if package == "builtins" else None
    # Elsewhere, capitals are as often a type (URL, T) as a constant.
    if name.isupper() and (package in sys.stdlib_module_names or owner[:1].isupper()):
        return None
    return True
