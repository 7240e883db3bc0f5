# Import it into Zabbix 6.0 or later. Each host's agent needs agent.conf.
zabbix_export:
  version: "6.0"
  groups:
    - uuid: 7df96b18c230490a9a0a9e2307226338
      name: Templates
  templates:
    - uuid: 046abfc20ab241608bce41d2a5d46b26
      template: sheard
      name: RAID arrays by sheard
      groups:
        - name: Templates
      items:
        - uuid: 231e72806bd64c2c99ff1f992a63301d
          name: "sheard: all arrays"
          key: sheard.status
          delay: 1m
          history: "0"
          trends: "0"
          value_type: TEXT
          preprocessing:
            - type: JAVASCRIPT
              parameters:
                - |
                  function driveText(drive) {
                    return drive ? ['Drive', drive.name, drive.bay && 'in bay ' + drive.bay,
                      drive.serial && 'with serial ' + drive.serial].filter(Boolean).join(' ') + '.' : '';
                  }
                  function findingText(finding) {
                    return [finding.summary].concat(finding.drives.map(driveText), finding.advice).join(' ');
                  }
                  // A muted finding raises no alert.
                  function brief(array) {
                    function open(severity) {
                      return array.findings.filter(function (each) { return each.severity === severity && !each.muted; })
                        .map(findingText).join('\n');
                    }
                    var blind = !array.muted && (array.status === 'unknown' || array.status === 'learning' ||
                      array.probes.stale || (array.coverage && !array.coverage.degraded.by.length));
                    return {name: array.name, status: array.status, critical: open('critical'),
                      warning: open('warning'), blind: blind ? 1 : 0};
                  }
                  var reply = JSON.parse(value), daemon = reply.daemon;
                  var problems = Object.keys(daemon).map(function (key) { return /_problem$/.test(key) && daemon[key]; });
                  problems.push(!reply.arrays.length && 'No array is being watched.');
                  return JSON.stringify({arrays: reply.arrays.map(brief), problems: problems.filter(Boolean).join('\n')});
        - uuid: bdcdca6d77814c33b93040292896eb4d
          name: "sheard: its own problems"
          type: DEPENDENT
          key: sheard.problems
          delay: "0"
          history: 7d
          trends: "0"
          value_type: TEXT
          master_item: {key: sheard.status}
          preprocessing:
            - {type: JSONPATH, parameters: [$.problems]}
          triggers:
            - uuid: 162c04b2523c4357a9862925e70c0384
              name: sheard does not answer
              expression: nodata(/sheard/sheard.problems,5m)=1
              priority: HIGH
            - uuid: c0f513c88e254eed900ca2a4573245e7
              name: sheard has a problem
              opdata: "{ITEM.LASTVALUE}"
              expression: length(last(/sheard/sheard.problems))>0
              priority: WARNING
      discovery_rules:
        - uuid: 128eecce301e446c8939aad24b684109
          name: Arrays
          type: DEPENDENT
          key: sheard.arrays
          delay: "0"
          lifetime: 1d
          master_item: {key: sheard.status}
          preprocessing:
            - type: JAVASCRIPT
              parameters:
                - |
                  return JSON.stringify(JSON.parse(value).arrays.map(function (each) { return {'{#ARRAY}': each.name}; }));
            - {type: DISCARD_UNCHANGED_HEARTBEAT, parameters: [1h]}
          item_prototypes:
            - uuid: 50d0bcb2876442a2a0080bfa41d3bc5d
              name: "{#ARRAY}: status"
              type: DEPENDENT
              key: sheard.array.status["{#ARRAY}"]
              delay: "0"
              history: 7d
              trends: "0"
              value_type: CHAR
              master_item: {key: sheard.status}
              preprocessing:
                - type: JSONPATH
                  parameters: ['$.arrays[?(@.name == "{#ARRAY}")].status.first()']
                  error_handler: CUSTOM_VALUE
                  error_handler_params: no longer watched
            - uuid: 156a59f8d00c4a0c81af77083c5ce4e3
              name: "{#ARRAY}: critical findings"
              type: DEPENDENT
              key: sheard.array.critical["{#ARRAY}"]
              delay: "0"
              history: 7d
              trends: "0"
              value_type: TEXT
              master_item: {key: sheard.status}
              preprocessing:
                - type: JSONPATH
                  parameters: ['$.arrays[?(@.name == "{#ARRAY}")].critical.first()']
                  error_handler: CUSTOM_VALUE
                  error_handler_params: ""
              trigger_prototypes:
                - uuid: fce6a8e5ca464d548b4d83196bb31d94
                  name: "{#ARRAY} has a critical finding"
                  opdata: "{ITEM.LASTVALUE}"
                  expression: length(last(/sheard/sheard.array.critical["{#ARRAY}"]))>0
                  priority: HIGH
            - uuid: 2388fe402c8349ebbad4b8245a96d223
              name: "{#ARRAY}: warnings"
              type: DEPENDENT
              key: sheard.array.warning["{#ARRAY}"]
              delay: "0"
              history: 7d
              trends: "0"
              value_type: TEXT
              master_item: {key: sheard.status}
              preprocessing:
                - type: JSONPATH
                  parameters: ['$.arrays[?(@.name == "{#ARRAY}")].warning.first()']
                  error_handler: CUSTOM_VALUE
                  error_handler_params: ""
              trigger_prototypes:
                - uuid: 74146e212a224437a76c2b8c9b7db75b
                  name: "{#ARRAY} has a warning"
                  opdata: "{ITEM.LASTVALUE}"
                  expression: length(last(/sheard/sheard.array.warning["{#ARRAY}"]))>0
                  priority: WARNING
            - uuid: 1bd824f37a5648ef9c42e4d7a66e346c
              name: "{#ARRAY}: a fault could be missed"
              type: DEPENDENT
              key: sheard.array.blind["{#ARRAY}"]
              delay: "0"
              history: 7d
              trends: "0"
              value_type: UNSIGNED
              master_item: {key: sheard.status}
              preprocessing:
                - type: JSONPATH
                  parameters: ['$.arrays[?(@.name == "{#ARRAY}")].blind.first()']
                  error_handler: CUSTOM_VALUE
                  error_handler_params: "0"
              trigger_prototypes:
                - uuid: 7c976b44725a49c6a41c187f3054f4fd
                  name: "For six hours, a fault of {#ARRAY} could have been missed"
                  expression: sum(/sheard/sheard.array.blind["{#ARRAY}"],#360)=360
                  priority: WARNING
