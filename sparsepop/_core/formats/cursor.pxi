# The letters and numbers of a .nl file. In its binary form a whole number takes four bytes and a real eight.

cdef inline bint is_blank(char letter) noexcept:
    return letter == b" " or letter == b"\t"


@cython.final
cdef class Cursor:
    """Text ends with a line end, so that no scan of a line passes the end of the data."""

    cdef bytes data
    cdef const char* bytes_
    cdef Py_ssize_t at, size
    cdef Py_ssize_t last  # where the last thing that was read starts
    cdef bint is_binary, is_swapped
    cdef object long_number  # the last number, if it is a whole one that no double holds

    def __init__(self, bytes data, Py_ssize_t start, bint is_binary, bint is_swapped):
        if not 0 <= start <= len(data) or not (is_binary or data.endswith(b"\n")):
            raise ValueError("the start lies outside the data, or the text lacks its last line end")
        self.data, self.bytes_, self.size, self.at, self.last = data, data, len(data), start, start
        self.is_binary, self.is_swapped = is_binary, is_swapped
        self.skip_empty_lines()

    cdef int begin(self, Py_ssize_t length) except -1:
        while not self.is_binary and self.at < self.size and is_blank(self.bytes_[self.at]):
            self.at += 1
        if length > self.size - self.at:
            raise InputError(CUT_SHORT)
        self.last = self.at
        return 0

    cdef int unexpected(self, str wanted) except -1:
        found = self.data[self.last:self.last + (1 if self.is_binary else 40)].partition(b"\n")[0]
        shown = repr(found.decode(errors="replace").strip()) if found else "the end of the line"
        raise InputError(f"expected {wanted}, found {shown}")

    cdef int unpack(self, void* target, Py_ssize_t length) except -1:
        cdef Py_ssize_t i
        self.begin(length)
        for i in range(length):
            (<char*>target)[length - 1 - i if self.is_swapped else i] = self.bytes_[self.at + i]
        self.at += length
        return 0

    cdef bint is_at_break(self) noexcept:
        cdef char letter = self.bytes_[self.at]
        return is_blank(letter) or letter == b"\n" or letter == b"#"

    cdef int letter(self) except -1:
        self.begin(1)
        self.at += 1
        return <unsigned char>self.bytes_[self.last]

    cdef int64_t count(self, int64_t end=INT32_MAX) except -1:
        """A whole number from 0 to below `end`."""
        cdef int32_t packed = 0
        cdef int64_t value = 0
        if self.is_binary:
            self.unpack(&packed, 4)
            value = packed
        else:
            self.begin(1)
            while b"0" <= self.bytes_[self.at] <= b"9" and value <= INT32_MAX:
                value = 10 * value + self.bytes_[self.at] - ord("0")
                self.at += 1
            if self.at == self.last or not self.is_at_break():
                self.unexpected("a count or an index")
        if not 0 <= value < end:
            raise InputError(f"expected a count or an index below {end:,}, found {value}")
        return value

    cdef int digit(self) except? -1:
        return self.letter() - ord("0") if self.is_binary else self.count()

    cdef double number(self, int form=ord("n")) except? -1:
        """The forms "s" and "l" are whole numbers of two and four bytes."""
        cdef double value = 0
        cdef int16_t short_value = 0
        cdef int32_t long_value = 0
        cdef char* end = NULL
        self.long_number = None
        if not self.is_binary:
            self.begin(1)
            try:
                value = PyOS_string_to_double(self.bytes_ + self.at, &end, NULL)
            except ValueError:
                self.unexpected("a number")
            self.at = end - self.bytes_
            if not self.is_at_break():
                self.unexpected("a number")
            if value == floor(value) and self.at - self.last > (15 if value else 4):  # perhaps only rounded
                value = exact = literal(text := self.data[self.last:self.at].decode())
                if type(exact) is not float and text.lstrip("+-").isdecimal():
                    self.long_number = exact
        elif form == ord("s"):
            self.unpack(&short_value, 2)
            value = short_value
        elif form == ord("l"):
            self.unpack(&long_value, 4)
            value = long_value
        else:
            self.unpack(&value, 8)
        return value

    cdef double finite(self, int form=ord("n")) except? -1:
        cdef double value = self.number(form)
        if not isfinite(value):
            raise InputError(f"the number {value} is not finite")
        return value

    cdef str name(self):
        cdef Py_ssize_t length = self.count() if self.is_binary else 0
        self.begin(length if self.is_binary else 1)
        self.at += length
        while not self.is_binary and not self.is_at_break():
            self.at += 1
        return self.data[self.last:min(self.at, self.last + 40)].decode(errors="replace")

    cdef int end_line(self) except -1:
        cdef Py_ssize_t before = self.at
        self.skip_empty_lines()
        if not self.is_binary and self.at == before:
            self.begin(1)
            self.unexpected("the end of the line")
        return 0

    cdef void skip_empty_lines(self) noexcept:
        cdef Py_ssize_t at = self.at
        while not self.is_binary and at < self.size:
            if self.bytes_[at] == b"#":
                while self.bytes_[at] != b"\n":
                    at += 1
            if self.bytes_[at] == b"\n":
                self.at = at + 1
            elif not is_blank(self.bytes_[at]):
                return
            at += 1
