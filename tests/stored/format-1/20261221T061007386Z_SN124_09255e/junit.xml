<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="rfline" tests="12" failures="1" errors="0" time="0.058">
  <testsuite name="SP2-8G5 SN124 SIMULATED" tests="12" failures="1" errors="0" time="0.058" skipped="0" timestamp="2026-12-21T06:10:07+00:00">
    <properties>
      <property name="id" value="20261221T061007386Z_SN124_09255e" />
      <property name="verdict" value="FAIL" />
      <property name="dut" value="SN124" />
      <property name="part" value="SP2-8G5" />
      <property name="revision" value="A" />
      <property name="station" value="bench2" />
      <property name="source" value="simulated" />
      <property name="kind" value="unit" />
      <property name="decision" value="simple" />
      <property name="operator" value="Example operator" />
      <property name="lot" value="L-7" />
      <property name="simulated" value="true" />
    </properties>
    <testcase classname="rfline" name="input_swr[300 kHz to 4 GHz]">
      <system-out>worst: 1.045; uncertainty: 0.016; at: 3.825 GHz; trace: port 1; limit: &lt;= 1.15; margin: +0.105</system-out>
    </testcase>
    <testcase classname="rfline" name="input_swr[4 GHz to 8.5 GHz]">
      <system-out>worst: 1.086; uncertainty: 0.016; at: 7.65 GHz; trace: port 1; limit: &lt;= 1.25; margin: +0.164</system-out>
    </testcase>
    <testcase classname="rfline" name="output_swr[300 kHz to 8.5 GHz]">
      <system-out>worst: 1.694; uncertainty: 0.027; at: 6.8 GHz; trace: port 3; limit: &lt;= 1.90; margin: +0.206</system-out>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[300 kHz to 4 GHz]">
      <system-out>worst: 5.993; unit: dB; uncertainty: 0.036; at: 300 kHz; trace: port 1 to 2; limit: 5.70 to 6.60; margin: +0.293</system-out>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[4 GHz to 8.5 GHz]">
      <system-out>worst: 6.180; unit: dB; uncertainty: 0.035; at: 4.25 GHz; trace: port 1 to 2; limit: 5.70 to 7.00; margin: +0.480</system-out>
    </testcase>
    <testcase classname="rfline" name="isolation[300 kHz to 8.5 GHz]">
      <system-out>worst: 12.014; unit: dB; uncertainty: 0.076; at: 300 kHz; trace: port 3 to 2; limit: &gt;= 11.00; margin: +1.014</system-out>
    </testcase>
    <testcase classname="rfline" name="amplitude_tracking[300 kHz to 8.5 GHz]">
      <system-out>worst: 0.052; unit: dB; uncertainty: 0.040; at: 3.825 GHz; trace: ports 2 and 3; limit: &lt;= 0.20; margin: +0.148</system-out>
    </testcase>
    <testcase classname="rfline" name="phase_tracking[300 kHz to 8.5 GHz]">
      <system-out>worst: 0.446; unit: deg; uncertainty: 0.265; at: 8.075 GHz; trace: ports 2 and 3; limit: &lt;= 1.50; margin: +1.054</system-out>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[300 kHz to 4 GHz]">
      <system-out>worst: 1.031; uncertainty: 0.015; at: 3.825 GHz; trace: port 2; limit: &lt;= 1.10; margin: +0.069</system-out>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[4 GHz to 8.5 GHz]">
      <system-out>worst: 1.047; uncertainty: 0.015; at: 8.5 GHz; trace: port 3; limit: &lt;= 1.20; margin: +0.153</system-out>
    </testcase>
    <testcase classname="rfline" name="loss_ripple[300 kHz to 8.5 GHz]">
      <failure type="limit" message="loss ripple, ports 2 and 1: 0.283 dB &gt; 0.01 dB at 6.375 GHz">loss ripple, ports 2 and 1: 0.283 dB &gt; 0.01 dB at 6.375 GHz</failure>
      <system-out>worst: 0.283; unit: dB; uncertainty: 0.010; at: 6.375 GHz; trace: ports 2 and 1; limit: &lt;= 0.01; margin: -0.273</system-out>
    </testcase>
    <testcase classname="rfline" name="test_label" />
    <system-out>FAIL SIMULATED: SN124
loss ripple, ports 2 and 1: 0.283 dB &gt; 0.01 dB at 6.375 GHz</system-out>
  </testsuite>
</testsuites>
