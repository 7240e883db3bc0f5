SYSTEM_TESTS = tests/system/test_alert_runner.py tests/system/test_alert_examples.py \
	tests/system/test_heartbeat.py tests/system/test_install.py tests/collect/test_collect.py
TESTS += $(SYSTEM_TESTS)
EXTRA_DIST += $(SYSTEM_TESTS) tests/system/alert_rig.py

# Built with its own flags: nbdkit cannot load a plugin that was compiled for a sanitizer.
VM_PLUGIN_FILES = tests/system/vm/drives.c tests/system/vm/spindle.c \
	probes/sim/drive.c probes/sim/drive_models.c
tests/system/vm/drives.so: $(VM_PLUGIN_FILES) tests/system/vm/spindle.h probes/sim/drive.h
	$(AM_V_CCLD)$(MKDIR_P) $(@D) && $(CC) -I. $(AM_CPPFLAGS) $(AM_CFLAGS) -O2 -shared -fPIC \
		-o $@ $(VM_PLUGIN_FILES:%=$(srcdir)/%) -lm
CLEANFILES += tests/system/vm/drives.so
EXTRA_DIST += tests/system/vm/drives.c tests/system/vm/spindle.c tests/system/vm/spindle.h \
	tests/system/vm/run tests/system/vm/image.bash tests/system/vm/init \
	tests/system/vm/guest.bash tests/system/vm/guest-script.service

# For other guest checks: $(VM_RUN) [OPTION...] SCRIPT
VM_RUN = $(srcdir)/tests/system/vm/run --build .

check-vm: all
	$(VM_RUN) --drives 6x7200 --timeout 900 $(srcdir)/tests/system/vm/service.bash
check-vm-maps: all tests/layout/md_map_check
	$(VM_RUN) --drives flash $(srcdir)/tests/system/vm/maps.bash
check-vm-collect: all
	$(VM_RUN) --drives 3xflash --packages smartmontools,dmsetup $(srcdir)/tests/collect/guest.bash
.PHONY: check-vm check-vm-maps check-vm-collect
EXTRA_DIST += tests/system/vm/service.bash tests/system/vm/maps.bash tests/collect/guest.bash \
	tests/system/vm/upgrade.bash tests/system/packages tests/system/portability
