#pragma once

// The folders of a Ruby installation that hold extensions and are not RubyGems'. `site_ruby` is
// not among them: `make install` puts the user's own extension there.

#include "tools/report/origin/files.h"
#include "tools/report/origin/gemspec.h"

namespace ghostheap::report {

// RbConfig's archdir, which has the extensions that come with Ruby.
bool IsArchFolder(const Path& folder);

// The default gem that a file in the archdir is part of. Some, such as socket.so, have none.
Gem DefaultGemOf(const Path& arch_folder, const Path& file);

// Whether `folder`, above `file`, is a Ruby's vendor_ruby, where a distribution puts libraries.
bool IsVendorFolder(const Path& folder, const Path& file);

// The gem whose specification is in the same Debian package as the file.
Gem PackagedGemOf(const Path& file);

}  // namespace ghostheap::report
