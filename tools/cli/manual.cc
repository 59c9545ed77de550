#include "tools/cli/manual.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "tools/cli/options.h"
#include "tools/cli/subcommands.h"
#include "tools/io/atomic_file.h"

namespace ghostheap::cli {
namespace {

constexpr char kManualIntroduction[] = R"(.SH DESCRIPTION
A ghost reference is a word in a C extension's memory that points at a Ruby object
which the collector may move or free without updating that word.
.B ghostheap verify
finds them during an ordinary test run, with no rebuild of Ruby or of the gem,
and names the variable or field.
The checked command keeps its standard input and output.
The report goes to standard error unless
.B \-\-output
is given.
.SH COMMANDS
)";

constexpr char kManualEnding[] = R"(.SH EXIT STATUS
.TP
.B 66
There is an error finding that is neither suppressed nor in the baseline.
With
.BR "\-\-fail\-on own" ,
errors in installed gems and in Ruby's own extensions do not count.
.TP
.B 125
ghostheap failed, was misused or checked nothing.
With
.BR "\-\-fail\-on own" ,
also when no extension of the project was checked.
.TP
.B 126
The command was found but could not be started.
.TP
.B 127
The command was not found.
.PP
Otherwise the status is the command's own, or 128 plus the signal that killed it.
.SH ENVIRONMENT
.TP
.B NO_COLOR
Turns colour off when it is set and not empty.
.TP
.BR LD_PRELOAD ", " RUBYOPT
Are kept; ghostheap adds to them.
.TP
.B TMPDIR
Holds a private folder for the length of the run.
.SH EXAMPLES
.nf
ghostheap verify \-\-fail\-on own \-\- bundle exec rake test
ghostheap verify \-\-format json \-\-output job1.json \-\- ruby test/all.rb
ghostheap report \-\-baseline known.json job1.json job2.json
.fi
)";

std::string Roff(const std::string& text) {
  return absl::StrReplaceAll(text, {{"\\", "\\e"}, {"-", "\\-"}, {"'", "\\(aq"}});
}

std::string Synopsis(const Description& description) {
  std::string line = absl::StrCat("\\fBghostheap ", description.name, "\\fR [\\fIoptions\\fR]");
  for (const Option& option : description.options) {
    if (!IsPositional(option)) continue;
    const std::string word =
        absl::StrCat("\\fI", option.names, IsRepeatable(option) ? "..." : "", "\\fR");
    absl::StrAppend(&line, " ", option.required ? word : "[" + word + "]");
  }
  if (description.command != nullptr) line += " \\-\\- \\fICOMMAND...\\fR";
  return line + "\n";
}

std::string OptionEntry(const Option& option) {
  std::string heading = "\\fB" + Roff(absl::StrJoin(Spellings(option), ", ")) + "\\fR";
  if (TakesValue(option) && (!IsPositional(option) || !option.choices.empty())) {
    absl::StrAppend(&heading, " \\fI", Roff(ValueLabel(option)), "\\fR");
  }
  return absl::StrCat(".TP\n", heading, "\n\\&", Roff(option.help), ".\n");
}

std::string ManualPage() {
  std::vector<std::string> synopses;
  std::string commands;
  for (const auto& subcommand : MakeSubcommands()) {
    const Description description = DescribeWithCommonOptions(*subcommand);
    synopses.push_back(Synopsis(description));
    absl::StrAppend(&commands, ".SS ", description.name, "\n", Roff(description.summary), ".\n");
    for (const Option& option : description.options) commands += OptionEntry(option);
  }
  return absl::StrCat(".TH GHOSTHEAP 1 \"\" \"ghostheap " GH_VERSION "\" \"User Commands\"\n",
                      ".SH NAME\nghostheap \\- ", Roff(kProductSummary), "\n.SH SYNOPSIS\n",
                      absl::StrJoin(synopses, ".br\n"), kManualIntroduction, commands,
                      kManualEnding);
}

class ManualCommand : public Subcommand {
 public:
  Description Describe() override {
    return {"manual",
            "Print the man page, in roff",
            {{"-o,--output", &output_, "Write to FILE instead of standard output", "FILE"}}};
  }

  absl::StatusOr<int> Run() override {
    const absl::Status status = io::WriteFileAtomically(output_, ManualPage());
    if (!status.ok()) return status;
    return 0;
  }

 private:
  std::string output_ = "-";
};

}  // namespace

std::unique_ptr<Subcommand> MakeManualCommand() { return std::make_unique<ManualCommand>(); }

}  // namespace ghostheap::cli
