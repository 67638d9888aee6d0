// Monetary and fiscal policy regimes, estimated all at once by sequential Monte Carlo, on simulated data.
//
// Ettmeier and Kriwoluzky (2019), on the model of Bhattarai, Lee and Park (2016). The priors are their table 1, and
// the calibration is the posterior mean of their table 4, which is in regime F.
// Corrections: natural output (their equation 9) is what makes marginal cost zero; taxes (4) respond to lagged debt;
// the prior of phi_pi is a normal cut at zero. The centre of M is dsgec's, not their nearer boundary.
// The data are 78 quarters drawn from this calibration by `python -m benchmarks.regimes data`.

// Inflation comes first, so a positive sunspot raises it.
var
    infl             $\pi$            (long_name='Inflation')
    c                $C$              (long_name='Consumption')
    y                $Y$              (long_name='Output')
    y_natural        $Y^*$            (long_name='Natural output')
    r                $R$              (long_name='Nominal interest rate')
    tax              $\tau$           (long_name='Taxes to output')
    g                $g$              (long_name='Spending to output')
    g_natural        $g^*$            (long_name='Natural spending to output')
    debt             $b$              (long_name='Debt to output')
    preference       $d$              (long_name='Preferences')
    technology       $a$              (long_name='Technology growth')
    cost             $u$              (long_name='Cost-push')
    transfers        $s$              (long_name='Transfers to output')
    inflation_target $\pi^*$          (long_name='Inflation target')
    debt_target      $b^*$            (long_name='Debt target')
    output_growth    $\Delta y^{obs}$ (long_name='Output growth')
    inflation        $\pi^{obs}$      (long_name='Inflation, annualised')
    interest_rate    $R^{obs}$        (long_name='Interest rate, annualised')
    tax_ratio        $\tau^{obs}$     (long_name='Taxes, percent of output')
    debt_ratio       $b^{obs}$        (long_name='Debt, percent of output')
    spending_ratio   $g^{obs}$        (long_name='Spending, percent of output')
;

varexo
    e_spending         (long_name='Government spending shock')
    e_preference       (long_name='Preference shock')
    e_technology       (long_name='Technology shock')
    e_cost             (long_name='Cost-push shock')
    e_transfers        (long_name='Transfers shock')
    e_rate             (long_name='Monetary policy shock')
    e_tax              (long_name='Tax shock')
    e_inflation_target (long_name='Inflation target shock')
    e_debt_target      (long_name='Debt target shock')
;

parameters
    phi_pi           $\phi_\pi$       (long_name='Interest rate response to inflation')
    phi_y            $\phi_Y$         (long_name='Interest rate response to output')
    rho_r            $\rho_R$         (long_name='Interest rate smoothing')
    psi_b            $\psi_b$         (long_name='Tax response to debt')
    psi_y            $\psi_Y$         (long_name='Tax response to output')
    chi_y            $\chi_Y$         (long_name='Spending response to output')
    rho_g            $\rho_g$         (long_name='Spending smoothing')
    rho_tax          $\rho_\tau$      (long_name='Tax smoothing')
    habit            $\eta$           (long_name='Habit')
    discount_rate    $\mu$            (long_name='Rate of time preference, percent')
    calvo            $\alpha$         (long_name='Price stickiness')
    indexation       $\gamma$         (long_name='Price indexation')
    rho_preference   $\rho_d$         (long_name='Persistence of preferences')
    rho_technology   $\rho_a$         (long_name='Persistence of technology growth')
    rho_cost         $\rho_u$         (long_name='Persistence of cost-push')
    rho_transfers    $\rho_s$         (long_name='Persistence of transfers')
    mean_growth      $a$              (long_name='Trend growth, percent')
    mean_inflation   $\pi$            (long_name='Steady-state inflation, percent')
    mean_debt        $b$              (long_name='Steady-state debt, percent of output')
    mean_tax         $\tau$           (long_name='Steady-state taxes, percent of output')
    mean_spending    $g$              (long_name='Steady-state spending, percent of output')
    frisch_inverse   $\varphi$        (long_name='Inverse Frisch elasticity')
    substitution     $\theta$         (long_name='Elasticity of substitution between goods')
    rho_target       $\rho^*$         (long_name='Persistence of the policy targets')
    M_spending M_preference M_technology M_cost M_transfers
    M_rate M_tax M_inflation_target M_debt_target
;

phi_pi = 0.37;
phi_y = 0.46;
rho_r = 0.32;
psi_b = -0.045;
psi_y = -0.49;
chi_y = -0.45;
rho_g = 0.86;
rho_tax = 0.71;
habit = 0.6;
discount_rate = 0.18;
calvo = 0.7;
indexation = 0.15;
rho_preference = 0.59;
rho_technology = 0.29;
rho_cost = 0.47;
rho_transfers = 0.18;
mean_growth = 0.38;
mean_inflation = 0.87;
mean_debt = 35.62;
mean_tax = 24.58;
mean_spending = 24.57;
frisch_inverse = 1;
substitution = 8;
rho_target = 0.995;
M_spending = 0; M_preference = 0; M_technology = 0; M_cost = 0; M_transfers = 0;
M_rate = 0; M_tax = 0; M_inflation_target = 0; M_debt_target = 0;

model(linear);
    # beta = 1/(1 + discount_rate/100);
    # trend = 1 + mean_growth/100;
    # private = 1 - mean_spending/100;
    # kappa = (1 - calvo*beta)*(1 - calvo)/(calvo*(1 + frisch_inverse*substitution)*(1 + indexation*beta));

    [name='Euler equation']
    (trend + habit)*c = trend*(c(+1) + technology(+1)) + habit*(c(-1) - technology)
                        - (trend - habit)*(r - infl(+1) - preference);
    [name='Phillips curve']
    infl = (beta*infl(+1) + indexation*infl(-1))/(1 + indexation*beta) + cost
           + kappa*(frisch_inverse*y + (trend*c - habit*(c(-1) - technology))/(trend - habit));
    [name='Resources']
    y = c + g/private;
    [name='Natural output']
    (frisch_inverse*(trend - habit) + trend)*y_natural
        = habit*(y_natural(-1) - technology) + (trend*g_natural - habit*g_natural(-1))/private;

    [name='Monetary policy']
    r = rho_r*r(-1) + (1 - rho_r)*(phi_pi*(infl - inflation_target) + phi_y*(y - y_natural)) + e_rate;
    [name='Tax rule']
    tax = rho_tax*tax(-1) + (1 - rho_tax)*(psi_b*(debt(-1) - debt_target(-1)) + psi_y*(y - y_natural)) + e_tax;
    [name='Spending rule']
    g = rho_g*g(-1) - (1 - rho_g)*chi_y*(y(-1) - y_natural(-1)) + e_spending;
    g_natural = rho_g*g_natural(-1) + e_spending;
    [name='Government budget']
    debt = (debt(-1) + mean_debt/100*(r(-1) - infl - y + y(-1) - technology))/beta + g - tax + transfers;

    preference = rho_preference*preference(-1) + e_preference;
    technology = rho_technology*technology(-1) + e_technology;
    cost = rho_cost*cost(-1) + e_cost;
    transfers = rho_transfers*transfers(-1) + e_transfers;
    inflation_target = rho_target*inflation_target(-1) + e_inflation_target;
    debt_target = rho_target*debt_target(-1) + e_debt_target;

    output_growth = mean_growth + y - y(-1) + technology;
    inflation = 4*(mean_inflation + infl);
    interest_rate = 4*(mean_growth + mean_inflation + discount_rate + r);
    tax_ratio = mean_tax + tax;
    debt_ratio = mean_debt + debt;
    spending_ratio = mean_spending + g;
end;

steady_state_model;
    output_growth = mean_growth;
    inflation = 4*mean_inflation;
    interest_rate = 4*(mean_growth + mean_inflation + discount_rate);
    tax_ratio = mean_tax;
    debt_ratio = mean_debt;
    spending_ratio = mean_spending;
end;

sunspots;
    var sunspot;
    sunspot, e_spending = M_spending;
    sunspot, e_preference = M_preference;
    sunspot, e_technology = M_technology;
    sunspot, e_cost = M_cost;
    sunspot, e_transfers = M_transfers;
    sunspot, e_rate = M_rate;
    sunspot, e_tax = M_tax;
    sunspot, e_inflation_target = M_inflation_target;
    sunspot, e_debt_target = M_debt_target;
end;

// Fiscal policy is active when taxes rise by less than the interest on the debt.
regimes;
    M = determinate and psi_b >= discount_rate/100;
    F = determinate and psi_b < discount_rate/100;
    indeterminacy = indeterminate;
    explosive = not determinate and not indeterminate;
end;

shocks;
    var e_spending; stderr 0.25;
    var e_preference; stderr 1.01;
    var e_technology; stderr 0.55;
    var e_cost; stderr 0.13;
    var e_transfers; stderr 1.15;
    var e_rate; stderr 0.17;
    var e_tax; stderr 0.83;
    var e_inflation_target; stderr 0.008;
    var e_debt_target; stderr 0.2;
    var sunspot; stderr 0.36;
end;

// The paper's inverse gammas have 4 degrees of freedom and scale s: mean 1.2533 s, standard deviation 0.6551 s.
estimated_params;
    phi_pi,                    truncated_normal_pdf, 0.8, 0.6, 0, inf;
    phi_y,                     gamma_pdf, 0.3, 0.1;
    rho_r,                     beta_pdf, 0.6, 0.2;
    psi_b,                     normal_pdf, 0, 0.1;
    psi_y,                     normal_pdf, 0.4, 0.3;
    chi_y,                     normal_pdf, 0.4, 0.3;
    rho_g,                     beta_pdf, 0.6, 0.2;
    rho_tax,                   beta_pdf, 0.6, 0.2;
    habit,                     beta_pdf, 0.6, 0.2;
    discount_rate,             gamma_pdf, 0.25, 0.1;
    calvo,                     beta_pdf, 0.5, 0.1;
    indexation,                beta_pdf, 0.6, 0.2;
    rho_preference,            beta_pdf, 0.6, 0.2;
    rho_technology,            beta_pdf, 0.4, 0.2;
    rho_cost,                  beta_pdf, 0.6, 0.2;
    rho_transfers,             beta_pdf, 0.6, 0.2;
    mean_growth,               normal_pdf, 0.55, 0.1;
    mean_inflation,            normal_pdf, 0.8, 0.1;
    mean_debt,                 normal_pdf, 35, 2;
    mean_tax,                  normal_pdf, 25, 2;
    mean_spending,             normal_pdf, 22, 2;
    stderr e_spending,         inv_gamma_pdf, 0.1253, 0.06551;
    stderr e_preference,       inv_gamma_pdf, 0.376, 0.1965;
    stderr e_technology,       inv_gamma_pdf, 0.6267, 0.3276;
    stderr e_cost,             inv_gamma_pdf, 0.05013, 0.02621;
    stderr e_transfers,        inv_gamma_pdf, 0.1003, 0.05241;
    stderr e_rate,             inv_gamma_pdf, 0.188, 0.09827;
    stderr e_tax,              inv_gamma_pdf, 0.2507, 0.131;
    stderr e_inflation_target, inv_gamma_pdf, 0.00376, 0.001965;
    stderr e_debt_target,      inv_gamma_pdf, 0.06267, 0.03276;
    stderr sunspot,            inv_gamma_pdf, 0.2507, 0.131;
    M_spending,                normal_pdf, 0, 1;
    M_preference,              normal_pdf, 0, 1;
    M_technology,              normal_pdf, 0, 1;
    M_cost,                    normal_pdf, 0, 1;
    M_transfers,               normal_pdf, 0, 1;
    M_rate,                    normal_pdf, 0, 1;
    M_tax,                     normal_pdf, 0, 1;
    M_inflation_target,        normal_pdf, 0, 1;
    M_debt_target,             normal_pdf, 0, 1;
end;

estimated_params_init(use_calibration);
end;

varobs output_growth inflation interest_rate tax_ratio debt_ratio spending_ratio;

estimation(datafile='data/monetary_fiscal_simulated.csv', posterior_sampling_method='hssmc');
