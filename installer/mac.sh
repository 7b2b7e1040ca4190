#!/bin/sh
# Installs or upgrades xlplan on a Mac, for this user: its Python packages, the ribbon and the
# command. Any options are those of "xlplan addin install".
set -eu
project=$(cd "$(dirname "$0")/.." && pwd)
folder=${XLPLAN_FOLDER:-$HOME/xlplan-python}

new_enough() { "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; }

if ! new_enough "$folder/bin/python"; then
  # A Terminal that was open while Python was installed does not have it on its PATH yet.
  for python in /Library/Frameworks/Python.framework/Versions/Current/bin/python3 \
    /opt/homebrew/bin/python3 python3 ""; do
    if [ -z "$python" ]; then
      echo "xlplan needs Python 3.11 or later. Install it from python.org, and run this again." >&2
      exit 1
    fi
    if new_enough "$python"; then break; fi
  done
  # These may be links to a Python that is too old or gone, and venv would keep them.
  rm -f "$folder/bin/python" "$folder/bin/python3"
  "$python" -m venv "$folder"
fi

echo "Installing xlplan in $folder. This takes a minute or two."
"$folder/bin/python" -m pip install --quiet --disable-pip-version-check "$project"
"$folder/bin/xlplan" addin install "$@"

# Only xlplan goes on the PATH, so that this Python takes no other's place.
mkdir -p "$folder/command"
ln -sf ../bin/xlplan "$folder/command/xlplan"
profile=${ZDOTDIR:-$HOME}/.zprofile
line="export PATH=\"\$PATH:$folder/command\" # xlplan"
grep -qxF "$line" "$profile" 2>/dev/null || printf '\n%s\n' "$line" >>"$profile"

"$folder/bin/xlplan" doctor
echo "Done. The xlplan command works in any new Terminal window."
