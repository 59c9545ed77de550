#pragma once

// Keeps text from a checked program, such as a class name or a path, from acting as anything else.

#include <string>
#include <string_view>

namespace ghostheap::io {

// Spells each byte that is not part of valid UTF-8 as \xNN.
std::string ValidUtf8(std::string_view bytes);

// Like ValidUtf8, and also spells out what a terminal or an XML parser would act on: control
// characters (line ends too) as \xNN, and direction overrides and non-characters as \uNNNN.
std::string Printable(std::string_view bytes);

// Printable, with XML's and HTML's special characters as entities. Safe in a quoted attribute.
std::string EscapeMarkup(std::string_view bytes);

// One word of a POSIX shell command.
std::string QuoteForShell(std::string_view word);

}  // namespace ghostheap::io
