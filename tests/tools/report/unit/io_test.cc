#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/resource.h>

#include <csignal>
#include <filesystem>

#include "tests/support/process.h"
#include "tests/support/scratch_directory.h"
#include "tools/io/atomic_file.h"
#include "tools/io/escape.h"
#include "tools/io/text_decoder.h"
#include "tools/io/text_file.h"

namespace ghostheap::io {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using testing::ReadFile;
using testing::ScratchDirectory;

std::string Utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8);
  }
  return bytes;
}

TEST(TextDecoder, GivesTheSameTextForEveryEncodingAndChunkSize) {
  const std::u16string wide = u"a\u00E9\r\n\U0001F47B\rz\n";
  const std::string spellings[] = {"a\u00E9\n\U0001F47B\nz\n",
                                   "\uFEFFa\u00E9\r\n\U0001F47B\r\nz\r\n",
                                   Utf16(u"\uFEFF" + wide, false),
                                   Utf16(u"\uFEFF" + wide, true),
                                   Utf16(wide, false),
                                   Utf16(wide, true)};
  for (const std::string& bytes : spellings) {
    for (size_t chunk = 1; chunk <= bytes.size(); ++chunk) {
      TextDecoder decoder;
      std::string text;
      for (size_t at = 0; at < bytes.size(); at += chunk) {
        ASSERT_TRUE(decoder.Decode(bytes.substr(at, chunk), false, text));
      }
      ASSERT_TRUE(decoder.Decode("", true, text));
      ASSERT_EQ(text, spellings[0]) << Printable(bytes) << " in chunks of " << chunk;
    }
  }
}

TEST(TextFile, NamesTheLineOfTruncatedUtf16) {
  const ScratchDirectory scratch;
  const std::string path = scratch.Write("cut", Utf16(u"\uFEFFone\ntwo", false) + "x");
  EXPECT_EQ(ReadText(path, 100).status().message(), path + ":2: invalid or truncated UTF-16LE");
}

TEST(TextFile, RefusesWhatIsTooLargeEvenIfItNeverEnds) {
  EXPECT_EQ(ReadText("/dev/zero", 1 << 20).status().message(),
            "/dev/zero is larger than the limit of 1 MiB");
}

TEST(TextFile, SkipsBlankLinesAndStillCountsThem) {
  const ScratchDirectory scratch;
  const std::string path = scratch.Write("lines", "a\r\n \t\r\n\r\nb");
  std::vector<std::string> lines;
  const absl::Status status = ForEachLine(path, {}, [&](std::string_view line) {
    lines.emplace_back(line);
    return line == "b" ? absl::InvalidArgumentError("bad") : absl::OkStatus();
  });
  EXPECT_THAT(lines, ElementsAre("a", "b"));
  EXPECT_EQ(status.message(), path + ":4: bad");
}

TEST(AtomicFile, KeepsPermissionsAndLinks) {
  const ScratchDirectory scratch;
  const std::string file = scratch.Write("file", "old");
  fs::permissions(file, fs::perms(0640));
  fs::create_symlink("file", scratch.path() / "link");
  ASSERT_TRUE(WriteFileAtomically(scratch.path() / "link", "new").ok());
  EXPECT_EQ(ReadFile(file), "new");
  EXPECT_EQ(fs::status(file).permissions(), fs::perms(0640));
  EXPECT_TRUE(fs::is_symlink(scratch.path() / "link"));
}

TEST(AtomicFile, AFailedWriteLeavesTheOldFileAndNoOther) {
  const ScratchDirectory scratch;
  const std::string file = scratch.Write("file", "old");
  rlimit limit{};
  getrlimit(RLIMIT_FSIZE, &limit);
  const rlimit small{16, limit.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &small);
  const absl::Status status = WriteFileAtomically(file, std::string(100, 'x'));
  setrlimit(RLIMIT_FSIZE, &limit);
  std::signal(SIGXFSZ, handler);

  EXPECT_EQ(status.message(), "cannot write " + file + ": File too large");
  EXPECT_EQ(ReadFile(file), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(scratch.path()), {}), 1);
}

TEST(AtomicFile, SaysWhyAPathCannotBeWritten) {
  const ScratchDirectory scratch;
  EXPECT_THAT(CheckWritable(scratch.path() / "no/file").ToString(), HasSubstr("No such file"));
  EXPECT_THAT(CheckWritable(scratch.path()).ToString(), HasSubstr("Is a directory"));
  EXPECT_TRUE(CheckWritable(scratch.path() / "file").ok());
  EXPECT_TRUE(fs::is_empty(scratch.path()));
}

TEST(Escape, SpellsOutWhatIsNotText) {
  EXPECT_EQ(ValidUtf8("\u00E9\n\xFF\xC0\x80\xED\xA0\x80"),
            "\u00E9\n\\xFF\\xC0\\x80\\xED\\xA0\\x80");
  EXPECT_EQ(Printable("\x1b[0m\0\u0085\u2028"s), "\\x1B[0m\\x00\\u0085\\u2028");
  EXPECT_EQ(EscapeMarkup("<a b=\"&'\">"), "&lt;a b=&quot;&amp;&#39;&quot;&gt;");
}

TEST(Escape, AShellGivesBackTheQuotedWord) {
  for (const char* word : {"", "a b", "it's $HOME `id` \\", "line\nend'\\n\xFF", "*"}) {
    const std::string line = "printf '[%s]' " + QuoteForShell(word);
    EXPECT_EQ(testing::RunProcess({"bash", "-c", line}).out, "["s + word + "]");
  }
}

}  // namespace
}  // namespace ghostheap::io
