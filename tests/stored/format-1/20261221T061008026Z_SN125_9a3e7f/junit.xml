<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="rfline" tests="10" failures="0" errors="0" time="0.080">
  <testsuite name="SP2-8G5 SN125 SIMULATED" tests="10" failures="0" errors="0" time="0.080" skipped="0" timestamp="2026-12-21T06:10:08+00:00">
    <properties>
      <property name="id" value="20261221T061008026Z_SN125_9a3e7f" />
      <property name="verdict" value="PASS" />
      <property name="dut" value="SN125" />
      <property name="part" value="SP2-8G5" />
      <property name="revision" value="A" />
      <property name="station" value="bench1" />
      <property name="source" value="simulated" />
      <property name="kind" value="unit" />
      <property name="decision" value="simple" />
      <property name="operator" value="Example operator" />
      <property name="lot" value="L-7" />
      <property name="simulated" value="true" />
    </properties>
    <testcase classname="rfline" name="input_swr[300 kHz to 4 GHz]">
      <system-out>worst: 1.045; uncertainty: 0.019; at: 3.825 GHz; trace: port 1; limit: &lt;= 1.15; margin: +0.105</system-out>
    </testcase>
    <testcase classname="rfline" name="input_swr[4 GHz to 8.5 GHz]">
      <system-out>worst: 1.096; uncertainty: 0.020; at: 8.5 GHz; trace: port 1; limit: &lt;= 1.25; margin: +0.154</system-out>
    </testcase>
    <testcase classname="rfline" name="output_swr[300 kHz to 8.5 GHz]">
      <system-out>worst: 1.688; uncertainty: 0.033; at: 6.8 GHz; trace: port 2; limit: &lt;= 1.90; margin: +0.212</system-out>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[300 kHz to 4 GHz]">
      <system-out>worst: 5.963; unit: dB; uncertainty: 0.059; at: 300 kHz; trace: port 1 to 2; limit: 5.70 to 6.60; margin: +0.263</system-out>
    </testcase>
    <testcase classname="rfline" name="insertion_loss[4 GHz to 8.5 GHz]">
      <system-out>worst: 6.131; unit: dB; uncertainty: 0.057; at: 4.25 GHz; trace: port 1 to 2; limit: 5.70 to 7.00; margin: +0.431</system-out>
    </testcase>
    <testcase classname="rfline" name="isolation[300 kHz to 8.5 GHz]">
      <system-out>worst: 11.886; unit: dB; uncertainty: 0.196; at: 300 kHz; trace: port 2 to 3; limit: &gt;= 11.00; margin: +0.886</system-out>
    </testcase>
    <testcase classname="rfline" name="amplitude_tracking[300 kHz to 8.5 GHz]">
      <system-out>worst: 0.032; unit: dB; uncertainty: 0.0037; at: 6.375 GHz; trace: ports 2 and 3; limit: &lt;= 0.20; margin: +0.168</system-out>
    </testcase>
    <testcase classname="rfline" name="phase_tracking[300 kHz to 8.5 GHz]">
      <system-out>worst: 0.406; unit: deg; uncertainty: 0.025; at: 8.5 GHz; trace: ports 2 and 3; limit: &lt;= 1.50; margin: +1.094</system-out>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[300 kHz to 4 GHz]">
      <system-out>worst: 1.026; uncertainty: 0.015; at: 3.825 GHz; trace: port 3; limit: &lt;= 1.10; margin: +0.074</system-out>
    </testcase>
    <testcase classname="rfline" name="equivalent_swr[4 GHz to 8.5 GHz]">
      <system-out>worst: 1.045; uncertainty: 0.015; at: 8.5 GHz; trace: port 2; limit: &lt;= 1.20; margin: +0.155</system-out>
    </testcase>
    <system-out>PASS SIMULATED: SN125</system-out>
  </testsuite>
</testsuites>
