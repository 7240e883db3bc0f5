# What the test guest is made of; part of tests/system/vm/run. Packages for the guest are unpacked
# in the build folder, never installed: mdadm and a kernel would change how the host boots.
# shellcheck disable=SC2154 # run sets cache, work, here, install and build_dir

boot_modules=(virtio_pci 9pnet_virtio 9p overlay virtio_blk)
guest_packages=(systemd udev dbus mdadm kmod procps curl jq)

apt_get() {
    apt-get -qq -o APT::Sandbox::User="$(id -un)" -o Debug::NoLocking=1 "$@" >/dev/null ||
        die "cannot fetch the guest's packages; 'apt-get update' may help"
}

# Unpacks every .deb in the folder into it, with /bin and its kin merged into /usr.
unpack_archives() {
    local name archive
    for name in bin sbin lib lib64; do
        mkdir -p "$1/usr/$name"
        ln -s "usr/$name" "$1/$name"
    done
    for archive in "$1"/*.deb; do
        [[ -f $archive ]] || continue
        dpkg-deb --fsys-tarfile "$archive" | tar -x --keep-directory-symlink -C "$1" "${@:2}"
        rm "$archive"
    done
}

# Sets kernel_dir and kernel_version.
unpack_kernel() {
    local image new=$cache/$1.new
    kernel_dir=$cache/$1
    if [[ ! -d $kernel_dir ]]; then
        image=$(apt-cache depends "$1" | awk '$1 == "Depends:" && /linux-image/ { print $2; exit }')
        [[ $image ]] || die "$1 is not a kernel metapackage that apt knows"
        echo "vm/run: unpacking $image" >&2
        rm -rf "$new" && mkdir -p "$new"
        (cd "$new" && apt_get download "$image" busybox-static)
        unpack_archives "$new" --exclude=sound --exclude=gpu --exclude=media --exclude=drivers/net
        mv "$new"/boot/vmlinuz-* "$new/vmlinuz"
        depmod -b "$new" "$(ls "$new/lib/modules")"
        mv "$new" "$kernel_dir"
    fi
    kernel_version=$(ls "$kernel_dir/lib/modules")
}

# Sets packages_dir, which holds the packages and dependencies that the host lacks.
unpack_packages() {
    local wanted key new
    IFS=, read -ra wanted <<<"$1"
    wanted+=("${guest_packages[@]}")
    key=$(cksum - /var/lib/dpkg/status <<<"${wanted[*]}" | cksum)
    packages_dir=$cache/packages-${key%% *} new=$packages_dir.new
    [[ -d $packages_dir ]] && return
    rm -rf "$new" && mkdir -p "$new/partial" "$new/etc"
    apt_get install -y --download-only --no-install-recommends --no-upgrade \
        -o Dir::Cache::archives="$new" "${wanted[@]}"
    unpack_archives "$new"
    mv "$new" "$packages_dir"
}

make_initrd() {
    local tree=$work/initramfs module number=100
    mkdir -p "$tree/modules"
    cp "$kernel_dir/usr/bin/busybox" "$here/init" "$tree"
    while read -r module; do
        cp "$module" "$tree/modules/$((number++))-${module##*/}"
    done < <(modprobe -C /dev/null -d "$kernel_dir" -S "$kernel_version" --show-depends \
        -a "${boot_modules[@]}" | sed -n 's/^insmod //p' | awk '!seen[$0]++')
    find "$tree/modules" -name '*.xz' -exec unxz {} +
    (cd "$tree" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initrd"
}

# The files that init lays over the root: a fresh /etc, sheard as installed, and the script.
make_overlay() {
    local root=$work/root name targets=(tests/system/vm/drives.so)
    mkdir -p "$root/etc/systemd/system"
    for name in alternatives ld.so.cache ld.so.conf ld.so.conf.d mke2fs.conf os-release; do
        [[ -e /etc/$name ]] && cp -a "/etc/$name" "$root/etc"
    done
    cp /usr/share/base-passwd/passwd.master "$root/etc/passwd"
    cp /usr/share/base-passwd/group.master "$root/etc/group"
    cp "$here/guest-script.service" "$root/etc/systemd/system"
    echo guest >"$root/etc/hostname"
    echo '127.0.0.1 localhost guest' >"$root/etc/hosts"
    [[ $install == no ]] || targets+=(install)
    MAKEFLAGS='' make -s -C "$build_dir" "${targets[@]}" DESTDIR="$root" >/dev/null
    tar -c -C "$root" --owner=0 --group=0 --mode=go-w -f "$work/exchange/overlay.tar" .

    cp "$1" "$work/exchange/script"
    cat >"$work/exchange/start" <<END
stty -opost <&1
export top_srcdir=/source top_builddir=/build HOME=/root SYSTEMD_PAGER= SYSTEMD_COLORS=0
cd /out
bash -c 'source /source/tests/system/vm/guest.bash; source "\$0"' /exchange/script \
    $( (($# > 1)) && printf '%q ' "${@:2}") 2>&1 | cat
echo \${PIPESTATUS[0]} >/exchange/status
stty -opost <&1 # waits for the output to drain
echo o >/proc/sysrq-trigger
sleep 60 2>/dev/null # the shares may go before it has loaded
END
}
