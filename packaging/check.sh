#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Installs a clone of the last commit in one way, and uses it with the sources and the build deleted.
set -euo pipefail

root=$(dirname "$(dirname "$(readlink -f "$0")")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
unset PYTHONPATH GRC_BLOCKS_PATH LD_LIBRARY_PATH
cd "$work"
git clone --quiet "file://$root" source
cp source/examples/c/reduce.c .

carry_a_file() {
    seq 5000 >sent
    "$1/bin/gr_papr" tx sent air.sigmf-data --avoid=30:61 --method deep_notch
    "$1/bin/gr_papr" rx air.sigmf-data received
    cmp sent received
}

find_blocks_in_grc() {
    HOME=$work GRC_BLOCKS_PATH=$1/share/gnuradio/grc/blocks \
        PYTHONPATH=$(find "$1/lib" -maxdepth 2 -name '*-packages') \
        grcc -o . "$1/share/gnuradio/examples/papr/link_loopback.grc"
    test -s link_loopback.py
}

link_from_another_project() {
    local flags
    read -ra flags < <(PKG_CONFIG_PATH=$(find "$1/lib" -name pkgconfig) pkg-config --cflags --libs papr)
    cc reduce.c "${flags[@]}" -lm -o by_pkg_config
    echo '#include <gnuradio/papr/amplifier.h>
          int main() { return !gr::papr::amplifier::make(PAPR_SSPA, 1, 3); }' >block.cc
    echo 'cmake_minimum_required(VERSION 3.18)
          project(user C CXX)
          find_package(gnuradio-papr 0.1 REQUIRED)
          add_executable(reduce reduce.c)
          target_link_libraries(reduce papr::papr m)
          add_executable(block block.cc)
          target_link_libraries(block gnuradio::gnuradio-papr)' >CMakeLists.txt
    cmake --log-level=WARNING -B user -DCMAKE_PREFIX_PATH="$1" && cmake --build user
    user/reduce && user/block
}

use() {
    carry_a_file "$1"
    find_blocks_in_grc "$1"
    link_from_another_project "$1"
}

case $1 in
prefix)
    source/run install --prefix "$work/prefix"
    cp -a prefix moved
    carry_a_file prefix
    cmake --build source/build/install --target uninstall
    left=$(find prefix -name '*papr*')
    [[ -z $left ]] || { echo "The uninstall left $left" && exit 1; }
    rm -rf source
    use "$work/moved"
    ;;
deb)
    (cd source && dpkg-buildpackage --build=binary --no-sign)
    rm -rf source
    # Unpacked, so that the system stays as it is. apt only says whether it could install it.
    apt-get install --simulate ./gr-papr_*.deb
    dpkg-deb --extract gr-papr_*.deb unpacked
    use "$work/unpacked/usr"
    ;;
conda)
    environment=${PAPR_CONDA_PREFIX:-$work/conda}
    [[ -d $environment ]] || micromamba create -yq -p "$environment" -f source/packaging/conda/environment.yml
    PAPR_NO_APT=1 micromamba run -p "$environment" source/run test
    ;;
recipe)
    micromamba create -yq -p "$work/tools" -c conda-forge rattler-build
    tools/bin/rattler-build build --recipe source/packaging/conda --channel conda-forge
    ;;
*)
    echo "There is no check '$1'; there are prefix, deb, conda and recipe." >&2
    exit 2
    ;;
esac
echo "The $1 check passed."
