# shellcheck shell=bash
# Sourced, after common.sh, by the scripts that build a Ruby from Debian's source.

# fetch_debian_source SUITE ARGUMENT... runs `apt-get source` in the current folder. SUITE may be
# apt's own $(RELEASE). The machine's apt configuration stays as it is.
fetch_debian_source() {
  local options=(-qq -o "Dir::Etc::SourceList=$PWD/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$PWD/lists" -o "Dir::Cache=$PWD/cache")
  mkdir -p lists/partial cache
  apt-get indextargets --format "deb-src \$(REPO_URI) $1 main" 'Label: Debian' | sort -u >sources.list
  apt-get "${options[@]}" update
  apt-get "${options[@]}" source "${@:2}"
}

# build_once PREFIX FUNCTION runs the function in a scratch folder, unless it has succeeded before.
build_once() {
  [[ ! -e $1/.ready ]] || return 0
  install_packages build
  mkdir -p "$1"
  echo "Building Ruby in $1; the log is $1.log" >&2
  (
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    cd "$work" || exit
    "$2"
  ) >"$1.log" 2>&1
  touch "$1/.ready"
}
