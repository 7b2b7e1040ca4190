<?xml version="1.0" encoding="UTF-8"?>
<customUI xmlns="http://schemas.microsoft.com/office/2006/01/customui">
  <ribbon>
    <tabs>
      <tab id="xlplanTab" label="xlplan">
        <group id="xlplanPlanGroup" label="Plan">
          <button id="xlplanNewPlan" label="New plan" tag="new" onAction="XlplanOnNew"
                  size="large" imageMso="FileNew"
                  supertip="Make a workbook to fill in."/>
          <button id="xlplanCheck" label="Check" tag="check" onAction="XlplanOnPlan"
                  size="large" imageMso="Spelling"
                  supertip="List every problem in the inputs, and mark results that are out of date."/>
          <button id="xlplanSolve" label="Solve" tag="solve" onAction="XlplanOnPlan"
                  size="large" imageMso="MacroPlay"
                  supertip="Find the best plan and write the result sheets."/>
          <button id="xlplanUpgrade" label="Upgrade" tag="upgrade" onAction="XlplanOnPlan"
                  size="large" imageMso="UpgradeWorkbook"
                  supertip="Add the sheets, columns and settings that an older plan lacks. Its answer stays the same."/>
        </group>
        <group id="xlplanWhatIfGroup" label="What if">
          <button id="xlplanScenarios" label="Scenarios" tag="compare" onAction="XlplanOnPlan"
                  size="large" imageMso="WhatIfAnalysisMenu"
                  supertip="Solve each scenario on the Scenarios sheet beside the base plan."/>
          <button id="xlplanSensitivity" label="Sensitivity" tag="sensitivity" onAction="XlplanOnPlan"
                  size="large" imageMso="ChartTypeBarInsertGallery"
                  supertip="See which inputs matter most, and what more cash would be worth."/>
          <button id="xlplanRisk" label="Risk" tag="risk" onAction="XlplanOnPlan"
                  size="large" imageMso="ChartTypeLineInsertGallery"
                  supertip="See how the plan fares if response is not as estimated."/>
          <button id="xlplanListTests" label="List tests" tag="list-tests" onAction="XlplanOnPlan"
                  size="large" imageMso="Filter"
                  supertip="Size a test of a new list, or judge its result."/>
        </group>
        <group id="xlplanOrdersGroup" label="Orders">
          <button id="xlplanEstimate" label="Estimate" tag="estimate" onAction="XlplanOnOrders"
                  size="large" imageMso="ImportTextFile"
                  supertip="Fill a plan from an order export, or roll the open plan forward."/>
          <button id="xlplanBacktest" label="Backtest" tag="backtest" onAction="XlplanOnOrders"
                  size="large" imageMso="ChartTypeColumnInsertGallery"
                  supertip="Forecast the latest months of an order export from the earlier ones."/>
          <button id="xlplanMailFile" label="Mail file" tag="select" onAction="XlplanOnOrders"
                  size="large" imageMso="EnvelopesAndLabelsDialog"
                  supertip="Write the customers to mail in the next campaign."/>
        </group>
        <group id="xlplanHelpGroup" label="Help">
          <button id="xlplanHelp" label="Help" tag="help" onAction="XlplanOnHelp"
                  size="large" imageMso="Help"
                  supertip="How to use xlplan."/>
          <button id="xlplanSelfTest" label="Self-test" tag="self-test" onAction="XlplanOnSelfTest"
                  size="large" imageMso="FileCompatibilityChecker"
                  supertip="Try the buttons on scratch workbooks, and write a report to send with a bug."/>
        </group>
      </tab>
    </tabs>
  </ribbon>
</customUI>
