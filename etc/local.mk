alertexampledir = $(pkgdatadir)/alert-examples
dist_alertexample_SCRIPTS = etc/alert-examples/apprise etc/alert-examples/mail \
	etc/alert-examples/webhook
# bash-completion loads a file by the name of the command.
completiondir = $(datadir)/bash-completion/completions
completion_DATA = etc/completions/shearctl etc/completions/sheard
$(completion_DATA): etc/completion.bash
	$(AM_V_GEN)$(MKDIR_P) $(@D) && cat $(srcdir)/etc/completion.bash >$@
EXTRA_DIST += etc/completion.bash
CLEANFILES += $(completion_DATA)
prometheusdir = $(pkgdatadir)/prometheus
dist_prometheus_DATA = etc/prometheus/scrape.yml etc/prometheus/sheard.rules.yml etc/prometheus/sheard.rules.test.yml
grafanadir = $(pkgdatadir)/grafana
dist_grafana_DATA = etc/grafana/sheard.json
zabbixdir = $(pkgdatadir)/zabbix
dist_zabbix_DATA = etc/zabbix/agent.conf etc/zabbix/sheard.yaml
checkmkdir = $(pkgdatadir)/checkmk
dist_checkmk_SCRIPTS = etc/checkmk/sheard
ansibledir = $(pkgdatadir)/ansible
dist_ansible_DATA = etc/ansible/playbook.yml
roledir = $(ansibledir)/sheard
roledefaultsdir = $(roledir)/defaults
dist_roledefaults_DATA = etc/ansible/sheard/defaults/main.yml
rolehandlersdir = $(roledir)/handlers
dist_rolehandlers_DATA = etc/ansible/sheard/handlers/main.yml
rolemetadir = $(roledir)/meta
dist_rolemeta_DATA = etc/ansible/sheard/meta/main.yml
roletasksdir = $(roledir)/tasks
dist_roletasks_DATA = etc/ansible/sheard/tasks/main.yml etc/ansible/sheard/tasks/package_file.yml
roletemplatesdir = $(roledir)/templates
dist_roletemplates_DATA = etc/ansible/sheard/templates/alert.env.j2 \
	etc/ansible/sheard/templates/ansible.conf.j2
# A configuration that is already there is the admin's, so it is neither replaced nor removed.
EXTRA_DIST += etc/sheard.conf
INSTALLED_CONFIG = $(DESTDIR)$(sysconfdir)/sheard/sheard.conf
install-config:
	test -e '$(INSTALLED_CONFIG)' || { $(MKDIR_P) '$(DESTDIR)$(sysconfdir)/sheard' && \
		$(INSTALL_DATA) $(srcdir)/etc/sheard.conf '$(INSTALLED_CONFIG)'; }
uninstall-config:
	if cmp -s $(srcdir)/etc/sheard.conf '$(INSTALLED_CONFIG)'; then rm '$(INSTALLED_CONFIG)'; fi
install-exec-local: install-config
uninstall-local: uninstall-config
.PHONY: install-config uninstall-config
