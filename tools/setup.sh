# Sourced by the scripts beside it: installs what is missing, and builds.
# Everything here prints to standard error, so that a tool's own output can be piped.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Debian's own, which sees Debian's Python packages.
python=${VSPH_PYTHON:-/usr/bin/python3}

is_installed() {
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]
}

# Without Debian's tools, the build itself says what it lacks.
need_packages() {
    command -v dpkg-query >/dev/null || return 0
    local missing=() package
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        echo "Some packages are missing. Install them, then run this again:" >&2
        echo "    sudo apt-get update && sudo apt-get install ${missing[*]}" >&2
        exit 2
    fi
    echo "Installing ${missing[*]}" >&2
    local log
    log=$(export DEBIAN_FRONTEND=noninteractive
        exec 9<"$root/tools" && flock 9 # another of these scripts may be installing
        apt-get -q update 2>&1 || true # one dead source need not stop the rest
        apt-get -qy --no-install-recommends install "${missing[@]}" 2>&1) ||
        { echo "$log" >&2; exit 2; }
}

need_build_packages() {
    local packages=(gcc libc6-dev make ocl-icd-opencl-dev libcjson-dev libcmocka-dev zlib1g-dev)
    command -v cmake >/dev/null || packages+=(cmake)
    compgen -G '/etc/OpenCL/vendors/*.icd' >/dev/null || packages+=(pocl-opencl-icd)
    need_packages "${packages[@]}" "$@"
}

need_test_packages() {
    need_build_packages oclgrind clang chromium locales procps pkg-config libopenmpi-dev \
        openmpi-bin ffmpeg git chromium-driver \
        python3-{pytest,pytest-xdist,numpy,pandas,tqdm,pil,matplotlib,meshio,jsonschema,vtk9,selenium,venv} "$@"
}

# pytest ARGUMENTS. The tests run side by side, on a core each.
pytest() (
    export POCL_MAX_PTHREAD_COUNT=1 OMP_NUM_THREADS=1 OMPI_MCA_hwloc_base_binding_policy=none
    cd "$root/tests" && "$python" -m pytest --numprocesses "$(getconf _NPROCESSORS_ONLN)" "$@"
)

# build FOLDER TARGET [CMAKE OPTIONS]. The lock lets several ranks or jobs start at once.
build() {
    local folder=$root/$1 target=$2
    shift 2
    mkdir -p "$folder"
    (
        if command -v flock >/dev/null; then flock 9; fi
        [[ -x $folder/vsph-cl ]] || echo "Building in $folder" >&2
        {
            { [[ -x $folder/vsph-cl && $# == 0 ]] || cmake -S "$root" -B "$folder" "$@"; } &&
                cmake --build "$folder" --target "$target" --parallel "$(getconf _NPROCESSORS_ONLN)"
        } >"$folder/build.log" 2>&1 || { cat "$folder/build.log" >&2; exit 2; }
    ) 9>"$folder/.lock"
}

# run_python MODULE [ARGUMENTS]
run_python() {
    need_build_packages python3-{numpy,pandas,tqdm,matplotlib}
    build build all
    PYTHONPATH=$root/python:$root/tools exec "$python" -m "vsph_tools.$1" "${@:2}"
}
