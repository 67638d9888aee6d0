// The three-equation New Keynesian model, estimated on US data for 1984-2004 in seconds.
//
// Variables are percent deviations from the steady state, and a period is a quarter. Output is relative to
// technology, which has a unit root. The data's source is in data/README.md.

var
    y             $y$              (long_name='Output')
    infl          $\pi$            (long_name='Inflation')
    r             $r$              (long_name='Nominal interest rate')
    demand        $g$              (long_name='Demand disturbance')
    technology    $z$              (long_name='Technology growth')
    output_growth $\Delta y^{obs}$ (long_name='Output growth')
    inflation     $\pi^{obs}$      (long_name='GDP deflator inflation')
    interest_rate $r^{obs}$        (long_name='Federal funds rate')
;

varexo
    e_demand     $\varepsilon^g$ (long_name='Demand shock')
    e_technology $\varepsilon^z$ (long_name='Technology shock')
    e_policy     $\varepsilon^r$ (long_name='Monetary policy shock')
;

parameters
    sigma          $\sigma$     (long_name='Inverse elasticity of intertemporal substitution')
    kappa          $\kappa$     (long_name='Slope of the Phillips curve')
    phi_pi         $\phi_\pi$   (long_name='Policy response to inflation')
    phi_y          $\phi_y$     (long_name='Policy response to the output gap')
    rho_r          $\rho_r$     (long_name='Interest rate smoothing')
    rho_demand     $\rho_g$     (long_name='Persistence of demand')
    rho_technology $\rho_z$     (long_name='Persistence of technology growth')
    mean_growth    $\bar\gamma$ (long_name='Trend growth, percent a quarter')
    mean_inflation $\bar\pi$    (long_name='Steady-state inflation, percent a quarter')
    discount_rate  $\bar r$     (long_name='Rate of time preference, percent a quarter')
;

sigma = 2;
kappa = 0.3;
phi_pi = 1.5;
phi_y = 0.25;
rho_r = 0.75;
rho_demand = 0.9;
rho_technology = 0.8;
mean_growth = 0.5;
mean_inflation = 0.65;
discount_rate = 0.25;

model(linear);
    # discount = 1/(1 + discount_rate/100);

    [name='IS curve']
    y - demand = y(+1) - demand(+1) - (r - infl(+1) - technology(+1))/sigma;
    [name='Phillips curve']
    infl = discount*infl(+1) + kappa*(y - demand);
    [name='Taylor rule']
    r = rho_r*r(-1) + (1 - rho_r)*(phi_pi*infl + phi_y*(y - demand)) + e_policy;

    demand = rho_demand*demand(-1) + e_demand;
    technology = rho_technology*technology(-1) + e_technology;

    output_growth = mean_growth + y - y(-1) + technology;
    inflation = mean_inflation + infl;
    interest_rate = discount_rate + mean_growth + mean_inflation + r;
end;

steady_state_model;
    output_growth = mean_growth;
    inflation = mean_inflation;
    interest_rate = discount_rate + mean_growth + mean_inflation;
end;

shocks;
    var e_demand;     stderr 0.6;
    var e_technology; stderr 0.2;
    var e_policy;     stderr 0.15;
end;

// Priors: shape, mean, standard deviation. phi_y stays fixed: these data cannot tell all of the rule's terms apart.
estimated_params;
    sigma,               gamma_pdf,     2,    0.5;
    kappa,               gamma_pdf,     0.3,  0.1;
    phi_pi,              gamma_pdf,     1.5,  0.25;
    rho_r,               beta_pdf,      0.7,  0.1;
    rho_demand,          beta_pdf,      0.8,  0.1;
    rho_technology,      beta_pdf,      0.7,  0.1;
    mean_growth,         normal_pdf,    0.5,  0.2;
    mean_inflation,      gamma_pdf,     0.65, 0.2;
    discount_rate,       gamma_pdf,     0.25, 0.1;
    stderr e_demand,     inv_gamma_pdf, 0.6,  0.5;
    stderr e_technology, inv_gamma_pdf, 0.3,  0.3;
    stderr e_policy,     inv_gamma_pdf, 0.2,  0.2;
end;

varobs output_growth inflation interest_rate;

// Row 73 of the data is 1984Q1.
estimation(datafile='data/us_macro.csv', first_obs=73, mh_replic=20000, mh_nblocks=2);
