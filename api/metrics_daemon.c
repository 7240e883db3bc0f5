/* The metrics of the daemon itself. */
#include "api/exposition.h"
#include "api/metrics.h"

static void write_drill(const struct event *drill, struct buffer *out)
{
    exposition_family(out, "sheard_drill", "gauge", "1 while a drill is under way.");
    if (!drill)
        return;
    const struct label labels[] = {{"array", drill->array},
                                   {"severity", status_name(drill->finding.severity)}};
    buffer_add(out, "sheard_drill{");
    exposition_labels(out, labels, COUNT_OF(labels), true);
    buffer_add(out, "}");
    exposition_value(out, 1);
}

void metrics_write_daemon(const struct source *source, struct buffer *out)
{
    exposition_family(out, "sheard_build_info", "gauge", "Always 1; the label is the version.");
    buffer_add(out, "sheard_build_info{version=\"" PACKAGE_VERSION "\"} 1\n");

    size_t count = 0;
    while (source_array(source, count))
        count++;
    exposition_family(out, "sheard_arrays", "gauge", "Arrays being watched.");
    buffer_add(out, "sheard_arrays");
    exposition_value(out, (double)count);

    struct daemon_status daemon = source_daemon(source);
    exposition_family(out, "sheard_daemon_problem", "gauge",
                      "1 while the state, a reload, memory or an alert hook has a problem.");
    buffer_add(out, "sheard_daemon_problem{kind=\"state\"}");
    exposition_value(out, daemon.state_problem != NULL);
    buffer_add(out, "sheard_daemon_problem{kind=\"config\"}");
    exposition_value(out, daemon.config_problem != NULL);
    buffer_add(out, "sheard_daemon_problem{kind=\"memory\"}");
    exposition_value(out, daemon.memory_problem != NULL);
    buffer_add(out, "sheard_daemon_problem{kind=\"hook\"}");
    exposition_value(out, daemon.hook_problem != NULL);
    write_drill(daemon.drill, out);
    exposition_family(out, "sheard_alerts_pending", "gauge", "Alerts that wait to be delivered.");
    buffer_add(out, "sheard_alerts_pending");
    exposition_value(out, (double)daemon.alerts_pending);
}
