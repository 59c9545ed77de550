# shellcheck shell=bash
# Sourced by the scripts in ci/. Moves to the top of the checkout.

cd "$(dirname "${BASH_SOURCE[0]}")/../.." || exit 1

# Shared by all checkouts.
# shellcheck disable=SC2034 # the scripts use it
cache=${GHOSTHEAP_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ghostheap}

fail() {
  echo "$0: $*" >&2
  exit 1
}

# install_packages LIST... installs what is missing from ci/packages/LIST.txt, or names it.
install_packages() {
  local list package missing=() apt=(env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
  for list in "$@"; do
    while read -r package; do
      [[ -z $package || $package == \#* ]] && continue
      [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | head -n 1) == installed ]] ||
        missing+=("$package")
    done <"ci/packages/$list.txt"
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    apt=(sudo --non-interactive "${apt[@]}")
  fi
  echo "Installing ${missing[*]}" >&2
  "${apt[@]}" update >/dev/null || true
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
    fail "could not install these Debian packages: ${missing[*]}"
}

# Sets up build/ with the tests on and warnings as errors.
configure() {
  cmake -S . -B build -G Ninja --log-level=WARNING -DGHOSTHEAP_WERROR=ON >/dev/null
}
